package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import it.unimi.dsi.fastutil.ints.IntList;
import it.unimi.dsi.fastutil.ints.IntSet;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.Dispatch.Form;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Section;

/** Works out where one indirect jump gets its target from. */
record IndirectJump(InstructionGraph graph, int jump) {
  /** How far before a table's load the test of its index is looked for, in instructions. */
  private static final int MOST_STEPS = 24;

  private static final int MOST_ENTRIES = 1 << 16;
  private static final Held NOTHING = new Held(0, Set.of());

  /**
   * The load of a table's entry.
   *
   * @param bound the number of entries that a test of the index allows, or 0 if there is no test
   * @param takers the addresses of the instructions that take the table's address for this jump
   */
  record TableLoad(List<Dispatch> dispatches, int width, int bound, Set<Long> takers) {
    TableLoad(Dispatch only, int width, int bound, Set<Long> takers) {
      this(List.of(only), width, bound, takers);
    }

    long table() {
      return dispatches.get(0).table();
    }

    boolean isRelocated() {
      return dispatches.get(0).form() == Form.RELOCATED;
    }

    /** Whether BOLT can follow the jump only in a {@link JoinedFunction}. */
    boolean needsJoining() {
      return isRelocated() || dispatches.size() > 1;
    }

    /** Whether the table is where such tables are. Without PIC, the loader fills none. */
    boolean mayLieIn(Elf elf) {
      Section section = elf.sectionAt(table());
      return isRelocated()
          ? section.isRelocatedConstant() && !elf.hasFixedAddress()
          : section.isConstant();
    }
  }

  /** An address in a register, and the instructions that put it there. */
  private record Held(long address, Set<Long> takers) {}

  /**
   * The table, if the jump has one of the forms that compilers give a switch or a computed goto.
   */
  Optional<TableLoad> table() {
    Instruction instruction = graph.get(jump);
    if (instruction.getOp0Kind() == OpKind.MEMORY) {
      return absolute(jump).or(() -> relocated(jump));
    }
    int register = instruction.getOp0Register();
    IntSet definitions = graph.definitions(jump, register, true);
    int only = definitions.size() == 1 ? definitions.iterator().nextInt() : -1;
    if (only < 0) {
      return shared(definitions, register);
    } else if (graph.get(only).getMnemonic() != Mnemonic.MOV) {
      return relative(only);
    }
    // An entry that is used in any other way is a label's address that the program can see.
    boolean isPrivate =
        only < jump
            && jump - only < MOST_STEPS
            && IntStream.range(only + 1, jump)
                .noneMatch(i -> graph.uses(i, register) || !X86.fallsThrough(graph.get(i)));
    return isPrivate ? absolute(only).or(() -> relocated(only)) : Optional.empty();
  }

  /**
   * The form {@code lea table(%rip),%base; jmp *(%base,%index,8)}, or the same with a {@code mov}.
   */
  private Optional<TableLoad> relocated(int load) {
    Instruction instruction = graph.get(load);
    Held held =
        instruction.getMemoryIndexScale() == Long.BYTES && canTakeOwnTable(load)
            ? common(graph.definitions(load, instruction.getMemoryBase(), true))
            : NOTHING;
    Dispatch dispatch = new Dispatch(held.address, instruction.getIP(), Form.RELOCATED);
    return held.address == 0
        ? Optional.empty()
        : Optional.of(new TableLoad(dispatch, Long.BYTES, bound(load), held.takers));
  }

  /** Loads from one table at a fixed address, whose equal tails the compiler has merged. */
  private Optional<TableLoad> shared(IntSet loads, int register) {
    List<Dispatch> dispatches = new ArrayList<>();
    int straight = 0;
    for (int load : loads) {
      if (load == InstructionGraph.CALLER
          || graph.get(load).getMnemonic() != Mnemonic.MOV
          || !X86.indexesAddresses(graph.get(load))) {
        return Optional.empty();
      }
      long table = graph.get(load).getMemoryDisplacement64();
      dispatches.add(new Dispatch(table, graph.get(load).getIP(), Form.NAMED));
      int end = endOfRun(load + 1, register);
      Instruction last = graph.get(end);
      if (end == jump) {
        straight++;
      } else if (last.isJmpShortOrNear()
          && endOfRun(graph.numberAt(last.getNearBranchTarget()), register) == jump) {
        dispatches.add(new Dispatch(table, last.getIP(), Form.SHARED_TAIL));
      } else {
        return Optional.empty();
      }
    }
    return straight == 1 && dispatches.stream().map(Dispatch::table).distinct().count() == 1
        ? Optional.of(new TableLoad(dispatches, Long.BYTES, 0, Set.of()))
        : Optional.empty();
  }

  /** The first instruction from one on that branches or uses a register, if that is near. */
  private int endOfRun(int start, int register) {
    int at = Math.min(start, graph.size() - 1);
    while (at < Math.min(start + MOST_STEPS, graph.size() - 1)
        && graph.get(at).getFlowControl() == FlowControl.NEXT
        && !graph.uses(at, register)) {
      at++;
    }
    return at;
  }

  /** Whether a load still works with another table's address put into its base just before it. */
  private boolean canTakeOwnTable(int load) {
    Instruction instruction = graph.get(load);
    int base = instruction.getMemoryBase();
    int to = load == jump ? Register.RAX : instruction.getOp0Register();
    return Register.isGPR64(base)
        && Register.isGPR64(instruction.getMemoryIndex())
        && instruction.getMemoryDisplacement64() == 0
        && instruction.getMemorySegment() != Register.FS
        && instruction.getMemorySegment() != Register.GS
        && base != instruction.getMemoryIndex()
        && base != to
        && (load == jump
            ? graph.isRaxFreeAfter(jump)
            : to == graph.get(jump).getOp0Register() && isInJumpsBlock(load));
  }

  private boolean isInJumpsBlock(int number) {
    return number < jump
        && IntStream.range(number, jump)
            .allMatch(
                i ->
                    graph.get(i).getFlowControl() == FlowControl.NEXT
                        && graph.before(i + 1).equals(IntList.of(i)));
  }

  /** The form {@code jmp *table(,%index,8)}, or the same with a {@code mov} before the jump. */
  private Optional<TableLoad> absolute(int load) {
    Instruction instruction = graph.get(load);
    long table = instruction.getMemoryDisplacement64();
    Dispatch dispatch =
        load == jump || isInJumpsBlock(load)
            ? new Dispatch(table, instruction.getIP(), Form.NAMED)
            : other(table);
    return X86.indexesAddresses(instruction)
        ? Optional.of(new TableLoad(dispatch, Long.BYTES, bound(load), Set.of()))
        : Optional.empty();
  }

  /** The form {@code lea table(%rip),%base; movslq (%base,%index,4),%to; add %base,%to}. */
  private Optional<TableLoad> relative(int sum) {
    Instruction add = graph.get(sum);
    int one = add.getMnemonic() == Mnemonic.LEA ? add.getMemoryBase() : add.getOp0Register();
    int other = add.getMnemonic() == Mnemonic.LEA ? add.getMemoryIndex() : add.getOp1Register();
    boolean isSum =
        (add.getMnemonic() == Mnemonic.ADD || add.getMnemonic() == Mnemonic.LEA)
            && add.getMemoryDisplacement64() == 0
            && add.getMemoryIndexScale() == 1;
    return isSum && Register.isGPR64(one) && Register.isGPR64(other)
        ? relative(sum, one, other).or(() -> relative(sum, other, one))
        : Optional.empty();
  }

  private Optional<TableLoad> relative(int sum, int entry, int base) {
    IntSet loads = graph.definitions(sum, entry, true);
    int load = loads.size() == 1 ? loads.iterator().nextInt() : -1;
    if (load < 0) {
      return Optional.empty();
    }
    Instruction instruction = graph.get(load);
    if (instruction.getMnemonic() == Mnemonic.CDQE && load > 0) {
      // Without optimization GCC scales the index first, and loads with mov and cltq.
      Instruction move = graph.get(load - 1);
      boolean isLoad =
          move.getMnemonic() == Mnemonic.MOV
              && move.getOp0Register() == Register.EAX
              && move.getMemoryDisplacement64() == 0;
      return isLoad
          ? sameTable(held(load - 1, move.getMemoryIndex()), held(sum, base), 0)
          : Optional.empty();
    }
    boolean isLoad =
        instruction.getMnemonic() == Mnemonic.MOVSXD
            && instruction.getMemoryIndexScale() == Integer.BYTES
            && instruction.getMemoryDisplacement64() == 0;
    return isLoad
        ? sameTable(held(load, instruction.getMemoryBase()), held(sum, base), bound(load))
            .map(
                found ->
                    new TableLoad(
                        dispatch(found.table(), load, sum), found.width, found.bound, found.takers))
        : Optional.empty();
  }

  private Dispatch dispatch(long table, int load, int sum) {
    int base = graph.get(load).getMemoryBase();
    IntSet takers = graph.definitions(load, base, true);
    boolean isUsual =
        canTakeOwnTable(load)
            && graph.get(sum).getMnemonic() == Mnemonic.ADD
            && graph.get(sum).getOp1Register() == base
            && IntStream.range(load, sum).noneMatch(i -> graph.writes(i, base))
            && common(takers).address == table;
    if (!isUsual) {
      return other(table);
    }
    int taker = takers.iterator().nextInt();
    return takers.size() == 1 && isInJumpsBlock(taker) && graph.get(taker).getOp0Register() == base
        ? new Dispatch(table, graph.get(taker).getIP(), Form.NAMED)
        : new Dispatch(table, graph.get(load).getIP(), Form.HOISTED);
  }

  private Dispatch other(long table) {
    return new Dispatch(table, graph.get(jump).getIP(), Form.OTHER);
  }

  private Optional<TableLoad> sameTable(Held atLoad, Held atSum, int bound) {
    Set<Long> takers = new HashSet<>(atLoad.takers);
    takers.addAll(atSum.takers);
    return atLoad.address != 0 && atLoad.address == atSum.address
        ? Optional.of(new TableLoad(other(atLoad.address), Integer.BYTES, bound, takers))
        : Optional.empty();
  }

  /** The address that a register holds on every path to an instruction, or 0. */
  private Held held(int number, int register) {
    if (!Register.isGPR64(register)) {
      return NOTHING;
    }
    Held held = common(graph.definitions(number, register, true));
    return held.address != 0 ? held : common(graph.definitions(number, register, false));
  }

  private Held common(IntSet definitions) {
    Set<Long> takers = new HashSet<>();
    long address = 0;
    for (int each : definitions) {
      if (each == InstructionGraph.CALLER
          || !X86.takesAddress(graph.get(each))
          || (address != 0 && address != graph.get(each).getMemoryDisplacement64())) {
        return NOTHING;
      }
      address = graph.get(each).getMemoryDisplacement64();
      takers.add(graph.get(each).getIP());
    }
    return new Held(address, takers);
  }

  /**
   * Follows the index back, through copies and one load, to an unsigned test against a constant.
   */
  private int bound(int load) {
    int index = Register.getFullRegister(graph.get(load).getMemoryIndex());
    Instruction source = null;
    int at = load;
    for (int step = 0; step < MOST_STEPS && graph.before(at).size() == 1; step++) {
      int earlier = graph.before(at).getInt(0);
      Instruction instruction = graph.get(earlier);
      int extra = entriesBeyondConstant(instruction, graph.get(at).getIP());
      if (extra >= 0) {
        return compared(earlier, index, source, extra);
      } else if (source == null && Register.isGPR64(index) && graph.writes(earlier, index)) {
        if (!isCopy(instruction)) {
          return 0;
        }
        source = instruction.getOp1Kind() == OpKind.MEMORY ? instruction : null;
        index = Register.getFullRegister(instruction.getOp1Register());
      }
      at = earlier;
    }
    return 0;
  }

  /** 1 if a branch leads here when a value is at most a constant, 0 when below it, and else -1. */
  private static int entriesBeyondConstant(Instruction branch, long here) {
    boolean isTaken =
        branch.getOp0Kind() == OpKind.NEAR_BRANCH64 && branch.getNearBranchTarget() == here;
    int mnemonic = branch.getMnemonic();
    if (mnemonic == (isTaken ? Mnemonic.JBE : Mnemonic.JA)) {
      return 1;
    }
    return mnemonic == (isTaken ? Mnemonic.JB : Mnemonic.JAE) ? 0 : -1;
  }

  private int compared(int branch, int index, @Nullable Instruction source, int extra) {
    IntList earlier = graph.before(branch);
    for (int step = 0;
        step < MOST_STEPS
            && earlier.size() == 1
            && graph.get(earlier.getInt(0)).getRflagsModified() == 0;
        step++) {
      earlier = graph.before(earlier.getInt(0));
    }
    Instruction test = graph.get(earlier.size() == 1 ? earlier.getInt(0) : branch);
    if (test.getMnemonic() != Mnemonic.CMP
        || test.getOp1Kind() == OpKind.REGISTER
        || test.getOp1Kind() == OpKind.MEMORY) {
      return 0;
    }
    boolean testsIndex =
        source == null
            ? Register.getFullRegister(test.getOp0Register()) == index
            : test.getOp0Kind() == OpKind.MEMORY && haveSameAddress(test, source);
    long last =
        test.getOp1Kind() == OpKind.IMMEDIATE8 ? test.getImmediate(1) & 0xff : test.getImmediate(1);
    return testsIndex && last >= 0 && last < MOST_ENTRIES ? (int) last + extra : 0;
  }

  private static boolean haveSameAddress(Instruction one, Instruction other) {
    return one.getMemoryBase() == other.getMemoryBase()
        && one.getMemoryIndex() == other.getMemoryIndex()
        && one.getMemoryDisplacement64() == other.getMemoryDisplacement64();
  }

  private static boolean isCopy(Instruction instruction) {
    int mnemonic = instruction.getMnemonic();
    return (mnemonic == Mnemonic.MOV || mnemonic == Mnemonic.MOVZX || mnemonic == Mnemonic.MOVSXD)
        && (instruction.getOp1Kind() == OpKind.REGISTER
            || instruction.getOp1Kind() == OpKind.MEMORY);
  }

  /** The address of the one word that it always jumps through, or 0. */
  long slot() {
    return graph.get(jump).isIPRelativeMemoryOperand()
        ? graph.get(jump).getMemoryDisplacement64()
        : 0;
  }

  /** Whether the target is a whole pointer that was loaded, given or returned, and not computed. */
  boolean followsPointer() {
    Instruction instruction = graph.get(jump);
    return instruction.getOp0Kind() == OpKind.MEMORY
        || graph
            .definitions(jump, instruction.getOp0Register(), true)
            .intStream()
            .allMatch(each -> each == InstructionGraph.CALLER || givesPointer(graph.get(each)));
  }

  private static boolean givesPointer(Instruction instruction) {
    return switch (instruction.getMnemonic()) {
      case Mnemonic.MOV,
          Mnemonic.MOVQ,
          Mnemonic.POP,
          Mnemonic.CALL,
          Mnemonic.CMOVE,
          Mnemonic.CMOVNE ->
          true;
      case Mnemonic.LEA -> instruction.isIPRelativeMemoryOperand();
      default -> false;
    };
  }
}
