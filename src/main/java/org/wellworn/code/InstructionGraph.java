package org.wellworn.code;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.info.InstructionInfoFactory;
import com.github.icedland.iced.x86.info.OpAccess;
import com.github.icedland.iced.x86.info.UsedRegister;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntList;
import it.unimi.dsi.fastutil.ints.IntOpenHashSet;
import it.unimi.dsi.fastutil.ints.IntSet;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.Elf;

/** The numbered instructions of a function and its cold parts, and which can run before which. */
final class InstructionGraph {
  /** In place of an instruction's number: the function's caller. */
  static final int CALLER = -1;

  private final List<Instruction> instructions = new ArrayList<>();
  private final Long2IntOpenHashMap numbers = new Long2IntOpenHashMap();
  private final Int2ObjectMap<IntSet> jumpsTo = new Int2ObjectOpenHashMap<>();
  private final InstructionInfoFactory effects = new InstructionInfoFactory();

  /** By instruction: a bit for each general register that it changes, or -1 until it is needed. */
  private final int[] written;

  /** The instructions after which RAX is still needed, until an edge is added. */
  private @Nullable BitSet needsRax;

  InstructionGraph(Elf elf, List<CodePart> family) {
    for (CodePart part : family) {
      X86.forEach(
          elf,
          part.address,
          part.end,
          each -> {
            numbers.put(each.getIP(), instructions.size());
            instructions.add(each.copy());
          });
    }
    written = new int[size()];
    Arrays.fill(written, -1);
    for (int i = 0; i < size(); i++) {
      if (get(i).getOp0Kind() == OpKind.NEAR_BRANCH64 && !isCall(i)) {
        addJump(i, get(i).getNearBranchTarget());
      }
    }
  }

  int size() {
    return instructions.size();
  }

  Instruction get(int number) {
    return instructions.get(number);
  }

  /** Adds an edge if its target is an instruction of this function, and says whether it is new. */
  boolean addJump(int from, long target) {
    boolean isNew =
        numbers.containsKey(target)
            && jumpsTo
                .computeIfAbsent(numbers.get(target), (int to) -> new IntOpenHashSet(2))
                .add(from);
    needsRax = isNew ? null : needsRax;
    return isNew;
  }

  /** The number of the instruction at an address, or 0 if this function has none there. */
  int numberAt(long address) {
    return numbers.get(address);
  }

  boolean isCall(int number) {
    return get(number).getMnemonic() == Mnemonic.CALL;
  }

  /**
   * The instructions that can run just before one. Padding that nothing reaches is not among them.
   */
  IntList before(int number) {
    IntList found = new IntArrayList(jumpsTo.getOrDefault(number, IntSet.of()));
    int last = number - 1;
    while (last > 0 && X86.isPadding(get(last)) && !jumpsTo.containsKey(last)) {
      last--;
    }
    if (last >= 0
        && get(number - 1).getNextIP() == get(number).getIP()
        && X86.fallsThrough(get(last))) {
      found.add(last);
    }
    return found;
  }

  /** Whether an instruction changes any part of a 64-bit register. A call changes its result's. */
  boolean writes(int number, int register) {
    if (written[number] < 0) {
      written[number] = isCall(number) ? 1 : 0;
      for (UsedRegister used : effects.getInfo(get(number)).getUsedRegisters()) {
        int full = Register.getFullRegister(used.getRegister());
        if (Register.isGPR64(full)
            && used.getAccess() != OpAccess.READ
            && used.getAccess() != OpAccess.COND_READ) {
          written[number] |= 1 << (full - Register.RAX);
        }
      }
    }
    return (written[number] >> (register - Register.RAX) & 1) != 0;
  }

  /** Whether an instruction reads or changes any part of a 64-bit register. */
  boolean uses(int number, int register) {
    for (UsedRegister used : effects.getInfo(get(number)).getUsedRegisters()) {
      if (Register.getFullRegister(used.getRegister()) == register) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether RAX may be given another value at a jump: the function changes it anyway, so no caller
   * relies on it, and no known path from the jump uses it or returns it.
   */
  boolean isRaxFreeAfter(int jump) {
    if (needsRax == null) {
      needsRax = new BitSet();
      IntArrayList open = IntArrayList.toList(IntStream.range(0, size()).filter(this::readsRax));
      while (!open.isEmpty()) {
        for (int earlier : before(open.popInt())) {
          if (!needsRax.get(earlier)) {
            needsRax.set(earlier);
            if (!writes(earlier, Register.RAX)) {
              open.push(earlier);
            }
          }
        }
      }
    }
    return !needsRax.get(jump) && IntStream.range(0, size()).anyMatch(i -> writes(i, Register.RAX));
  }

  /** To write a part of it is to keep the rest. */
  private boolean readsRax(int number) {
    for (UsedRegister used : effects.getInfo(get(number)).getUsedRegisters()) {
      if (Register.getFullRegister(used.getRegister()) == Register.RAX
          && (used.getAccess() != OpAccess.WRITE
              || Register.getSize(used.getRegister()) < Integer.BYTES)) {
        return true;
      }
    }
    return get(number).getMnemonic() == Mnemonic.RET;
  }

  /**
   * The instructions whose result a register can hold when an instruction starts, followed through
   * copies between registers. {@link #CALLER} stands for a value that the function was given.
   *
   * @param callsReturn if false, a call that a jump's target follows is taken not to return
   */
  IntSet definitions(int number, int register, boolean callsReturn) {
    IntSet found = new IntOpenHashSet();
    IntSet seen = new IntOpenHashSet();
    IntArrayList open = IntArrayList.of(number, register);
    while (!open.isEmpty()) {
      int wanted = open.popInt();
      int at = open.popInt();
      if (at == 0) {
        found.add(CALLER);
      }
      IntList earlier = before(at);
      for (int each : earlier) {
        if (!callsReturn && isCall(each) && earlier.size() > 1) {
          continue;
        }
        int source = writes(each, wanted) ? copiedRegister(get(each)) : wanted;
        if (source == Register.NONE) {
          found.add(each);
        } else if (seen.add(each * 16 + source - Register.RAX)) {
          open.push(each);
          open.push(source);
        }
      }
    }
    return found;
  }

  private static int copiedRegister(Instruction instruction) {
    boolean isCopy =
        instruction.getMnemonic() == Mnemonic.MOV
            && instruction.getOp1Kind() == OpKind.REGISTER
            && Register.isGPR64(instruction.getOp1Register());
    return isCopy ? instruction.getOp1Register() : Register.NONE;
  }
}
