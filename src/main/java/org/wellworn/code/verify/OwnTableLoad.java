package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Code;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.info.InstructionInfoFactory;
import com.github.icedland.iced.x86.info.OpAccess;
import com.github.icedland.iced.x86.info.UsedRegister;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Moved code that takes the address of a table's copy just before it loads an entry, where the
 * original had the table's address in that register already. If the original's entries are
 * addresses, those of the copy are distances, to which the code adds the copy's address.
 *
 * @param now the {@code lea}, the load, perhaps the sum, and the jump if the original is one
 */
record OwnTableLoad(Step step, List<Instruction> now) {
  private record Wanted(Step before, int register) {}

  /** The load that starts at a step, if one does. */
  static Optional<OwnTableLoad> at(Step step, Image rewritten) {
    Instruction old = step.old;
    Instruction lea = step.now;
    if (!takesAddress(lea) || old.getMemoryBase() != lea.getOp0Register()) {
      return Optional.empty();
    }
    Instruction load = rewritten.at(lea.getNextIP());
    Instruction sum = rewritten.at(load.getNextIP());
    Instruction jump = rewritten.at(sum.getNextIP());
    int to = old.isJmpNearIndirect() ? Register.RAX : old.getOp0Register();
    boolean loadsDistance = loadsDistance(load, old, to);
    boolean adds =
        loadsDistance
            && sum.getMnemonic() == Mnemonic.ADD
            && sum.getOp0Register() == to
            && sum.getOp1Register() == old.getMemoryBase();
    if (loadsDistance && isIndexed(old, Code.MOVSXD_R64_RM32, Integer.BYTES)) {
      return Optional.of(new OwnTableLoad(step, List.of(lea, load)));
    } else if (adds && isIndexed(old, Code.MOV_R64_RM64, Long.BYTES)) {
      return Optional.of(new OwnTableLoad(step, List.of(lea, load, sum)));
    }
    boolean jumps = jump.isJmpNearIndirect() && jump.getOp0Register() == to;
    return adds && jumps && isIndexed(old, Code.JMP_RM64, Long.BYTES)
        ? Optional.of(new OwnTableLoad(step, List.of(lea, load, sum, jump)))
        : Optional.empty();
  }

  private static boolean loadsDistance(Instruction load, Instruction old, int to) {
    return isIndexed(load, Code.MOVSXD_R64_RM32, Integer.BYTES)
        && load.getMemoryBase() == old.getMemoryBase()
        && load.getMemoryIndex() == old.getMemoryIndex()
        && load.getOp0Register() == to;
  }

  private static boolean takesAddress(Instruction instruction) {
    return instruction.getCode() == Code.LEA_R64_M && instruction.getMemoryBase() == Register.RIP;
  }

  private static boolean isIndexed(Instruction load, int code, int scale) {
    return load.getCode() == code
        && Register.isGPR64(load.getMemoryIndex())
        && load.getMemoryIndexScale() == scale
        && load.getMemoryDisplacement64() == 0
        && load.getMemoryBase() != load.getMemoryIndex()
        && load.getMemoryBase() != load.getOp0Register()
        && !Instructions.hasThreadSegment(load);
  }

  /** The address after the moved instructions. */
  long end() {
    return now.get(now.size() - 1).getNextIP();
  }

  /** The flags that the moved instructions change, and the original does not. */
  int changedFlags() {
    return now.stream().mapToInt(Instruction::getRflagsModified).reduce(0, (a, b) -> a | b);
  }

  /** The address that the original has in the base register on every path that is known so far. */
  long table(Step entry) {
    InstructionInfoFactory effects = new InstructionInfoFactory();
    Set<Long> tables = new HashSet<>();
    Set<Wanted> seen = new HashSet<>();
    Deque<Wanted> open = new ArrayDeque<>(List.of(new Wanted(step, step.old.getMemoryBase())));
    while (!open.isEmpty()) {
      Wanted wanted = open.pop();
      if (wanted.before.equals(entry)) {
        throw step.differs("the table's address may come from the caller");
      }
      for (Step earlier : wanted.before.previous) {
        Instruction old = earlier.old;
        int source = writes(effects, old, wanted.register) ? copied(old) : wanted.register;
        if (source == Register.NONE) {
          tables.add(takesAddress(old) ? old.getMemoryDisplacement64() : 0);
        } else if (seen.add(new Wanted(earlier, source))) {
          open.push(new Wanted(earlier, source));
        }
      }
    }
    if (tables.size() != 1 || tables.contains(0L)) {
      throw step.differs("the original may use another table");
    }
    return tables.iterator().next();
  }

  /** A call changes its result. The original would not use any other register that it changed. */
  private static boolean writes(InstructionInfoFactory effects, Instruction old, int register) {
    for (UsedRegister used : effects.getInfo(old).getUsedRegisters()) {
      if (Register.getFullRegister(used.getRegister()) == register
          && used.getAccess() != OpAccess.READ
          && used.getAccess() != OpAccess.COND_READ) {
        return true;
      }
    }
    return old.getMnemonic() == Mnemonic.CALL && register == Register.RAX;
  }

  private static int copied(Instruction old) {
    return old.getMnemonic() == Mnemonic.MOV && Register.isGPR64(old.getOp1Register())
        ? old.getOp1Register()
        : Register.NONE;
  }
}
