package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Code;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.info.InstructionInfoFactory;
import com.github.icedland.iced.x86.info.OpAccess;
import com.github.icedland.iced.x86.info.UsedRegister;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Follows the one value in which the two files may differ: the address of a copied jump table, and
 * what is made from it. It may only be copied, indexed, added to its entry and jumped to.
 */
final class TableFlow {
  // A state has four bits for each general register: one of these values, and DOUBTFUL.
  private static final int SAME = 0;
  private static final int TABLE = 1;
  private static final int NARROW_ENTRY = 2;
  private static final int ENTRY = 3;
  private static final int TARGET = 4;

  /** RAX after a jump that went through it, where the original's went through memory. */
  private static final int LOST = 5;

  /** Set once a call may have replaced the value, or may not have returned. */
  private static final int DOUBTFUL = 8;

  private static final long ALL_DOUBTFUL = 0x8888888888888888L;

  /** RAX, RCX, RDX, RSI, RDI and R8 to R11, which a callee need not keep. */
  private static final long SCRATCH = 0x0000ffffff000fffL;

  private final Step source;
  private final long table;
  private final long copy;
  private final int width;
  private final int copyWidth;

  /** The flags in which the files differ after the source. */
  private final int flags;

  private final InstructionInfoFactory effects = new InstructionInfoFactory();
  private boolean reachesJump;

  /** An indirect jump that goes through a table in one file, and through its copy in the other. */
  record Jump(Step step, long table, long copy, int width, int copyWidth) {}

  private record Visit(Step step, long state, int flags) {}

  /** Starts at a step whose two instructions refer to different addresses. */
  TableFlow(Step source) {
    this.source = source;
    Instruction old = source.old;
    table = old.getMemoryDisplacement64();
    copy = source.now.getMemoryDisplacement64();
    boolean isWide = Register.isGPR64(old.getOp0Register());
    if (old.getMnemonic() == Mnemonic.LEA && old.getMemoryBase() == Register.RIP && isWide) {
      width = Integer.BYTES;
    } else if (Instructions.indexesWords(old)
        && (old.isJmpNearIndirect() || (old.getMnemonic() == Mnemonic.MOV && isWide))) {
      width = Long.BYTES;
    } else {
      throw source.differs("an instruction refers to another address");
    }
    copyWidth = width;
    flags = 0;
  }

  /** Starts at a load from the copy of a table. */
  TableFlow(OwnTableLoad load, long table) {
    source = load.step();
    this.table = table;
    copy = source.now.getMemoryDisplacement64();
    width = source.old.getMemoryIndexScale();
    copyWidth = Integer.BYTES;
    flags = load.changedFlags();
  }

  /** The jumps that some tables reach along the steps that are known so far. */
  static List<Jump> jumps(List<TableFlow> flows, Survey survey) {
    List<Jump> jumps = new ArrayList<>();
    Set<Step> partners = new HashSet<>();
    for (TableFlow flow : flows) {
      if (partners.contains(flow.source)) {
        flow.reachesJump = true;
      } else {
        flow.follow(survey, jumps, partners);
      }
    }
    return jumps;
  }

  /** Requires that the address has turned out to be a jump table's. */
  void requireJump() {
    if (!reachesJump) {
      throw source.differs("an instruction refers to another address");
    }
  }

  /** Unoptimized code takes the address again to add it to the entry. That step is a partner. */
  private void follow(Survey survey, List<Jump> jumps, Set<Step> partners) {
    if (source.loadsOwnTable && source.old.isJmpNearIndirect()) {
      reachesJump = true;
      jumps.add(new Jump(source, table, copy, width, copyWidth));
    }
    Set<Visit> seen = new HashSet<>();
    Deque<Visit> open = new ArrayDeque<>(starts());
    while (!open.isEmpty()) {
      Visit visit = open.pop();
      Step step = visit.step;
      long state = visit.state;
      if (!seen.add(visit)) {
        continue;
      } else if ((step.old.getRflagsRead() & visit.flags) != 0) {
        throw source.differs("it changes the flags for " + Instructions.show(step.old));
      } else if (step.loadsOwnTable) {
        // That load has a flow of its own.
        state = ordinary(step, with(state, step.old.getMemoryBase(), SAME));
      } else if (step.old.isJmpNearIndirect()
          && (takesTable(step) || value(state, step.old.getOp0Register()) == TARGET)) {
        reachesJump = true;
        jumps.add(new Jump(step, table, copy, width, copyWidth));
        state = with(state, step.old.getOp0Register(), SAME);
      } else if (takesTable(step)) {
        if (value(state, Register.RAX) == ENTRY) {
          partners.add(step);
        }
        state =
            with(
                ordinary(step, state),
                step.old.getOp0Register(),
                width == Long.BYTES ? TARGET : TABLE);
      } else {
        state = after(step, state, survey);
      }
      open.addAll(successors(visit, state));
    }
  }

  /** The visits that follow one, for as long as the files differ. */
  private List<Visit> successors(Visit visit, long state) {
    Step step = visit.step;
    int differing =
        step.old.getMnemonic() == Mnemonic.CALL ? 0 : visit.flags & ~step.old.getRflagsModified();
    List<Visit> visits = new ArrayList<>();
    if ((state & ~ALL_DOUBTFUL) != 0 || differing != 0) {
      step.next.forEach(next -> visits.add(new Visit(next, state, differing)));
      if (step.landingPad != null) {
        visits.add(new Visit(step.landingPad, ordinary(step, visit.state) & ~SCRATCH, 0));
      }
    }
    return visits;
  }

  private List<Visit> starts() {
    if (!source.loadsOwnTable) {
      return List.of(new Visit(source, 0, 0));
    }
    long base = with(0, source.old.getMemoryBase(), TABLE);
    long state =
        source.old.isJmpNearIndirect()
            ? with(base, Register.RAX, LOST)
            : with(base, source.old.getOp0Register(), width == Long.BYTES ? TARGET : ENTRY);
    return source.next.stream().map(next -> new Visit(next, state, flags)).toList();
  }

  private boolean takesTable(Step step) {
    return step.old.getMemoryDisplacement64() == table
        && step.now.getMemoryDisplacement64() == copy
        && (step.old.getMnemonic() == Mnemonic.LEA) == (width == Integer.BYTES);
  }

  private long after(Step step, long state, Survey survey) {
    Instruction instruction = step.old;
    int to = instruction.getOp0Register();
    if (instruction.getMnemonic() == Mnemonic.CALL) {
      // What follows a call that does not return is some other path's code.
      boolean mayNotReturn =
          step.next.stream()
              .anyMatch(
                  next ->
                      survey.landings.anyIn(
                          instruction.getNextIP(),
                          Math.min(next.old.getIP(), instruction.getNextIP() + Long.SIZE) + 1));
      return doubt(with(ordinary(step, state), Register.RAX, SAME), mayNotReturn ? -1 : SCRATCH);
    } else if (instruction.getMnemonic() == Mnemonic.CDQE
        && value(state, Register.RAX) == NARROW_ENTRY) {
      return with(state, Register.RAX, ENTRY);
    } else if (instruction.getMnemonic() == Mnemonic.MOV
        && Register.isGPR64(to)
        && Register.isGPR64(instruction.getOp1Register())) {
      return with(state, to, bits(state, instruction.getOp1Register()));
    }
    int made = isSum(instruction, state) ? TARGET : loaded(instruction, state);
    return made == SAME ? ordinary(step, state) : with(state, Register.getFullRegister(to), made);
  }

  private static boolean isSum(Instruction instruction, long state) {
    boolean isLea =
        instruction.getMnemonic() == Mnemonic.LEA
            && instruction.getMemoryIndexScale() == 1
            && instruction.getMemoryDisplacement64() == 0;
    int one = value(state, isLea ? instruction.getMemoryBase() : instruction.getOp0Register());
    int other = value(state, isLea ? instruction.getMemoryIndex() : instruction.getOp1Register());
    return (isLea || instruction.getMnemonic() == Mnemonic.ADD)
        && Register.isGPR64(instruction.getOp0Register())
        && ((one == TABLE && other == ENTRY) || (one == ENTRY && other == TABLE));
  }

  /** What an instruction loads from the table, or SAME if it does something else. */
  private static int loaded(Instruction instruction, long state) {
    int base = value(state, instruction.getMemoryBase());
    int index = value(state, instruction.getMemoryIndex());
    int scale = instruction.getMemoryIndexScale();
    if (instruction.getMemoryDisplacement64() != 0 || Instructions.hasThreadSegment(instruction)) {
      return SAME;
    } else if (instruction.getCode() == Code.MOVSXD_R64_RM32
        && base == TABLE
        && index == SAME
        && scale == Integer.BYTES) {
      return ENTRY;
    }
    return instruction.getCode() == Code.MOV_R32_RM32
            && base == SAME
            && index == TABLE
            && scale == 1
        ? NARROW_ENTRY
        : SAME;
  }

  /**
   * Any other instruction must not read a register that differs, and ends the difference in those
   * it writes.
   */
  private long ordinary(Step step, long state) {
    if (step.old.getMnemonic() == Mnemonic.RET && bits(state, Register.RAX) == LOST) {
      throw source.differs("it changes the function's result");
    }
    long result = state;
    for (UsedRegister used : effects.getInfo(step.old).getUsedRegisters()) {
      int register = Register.getFullRegister(used.getRegister());
      int access = used.getAccess();
      int bits = bits(state, register);
      boolean reads = access != OpAccess.WRITE && access != OpAccess.COND_WRITE;
      reads |=
          bits == LOST
              && (access != OpAccess.WRITE || Register.getSize(used.getRegister()) < Integer.BYTES);
      if (reads && bits != SAME && bits < DOUBTFUL && !ignoresValue(step.old)) {
        throw source.differs(
            "the address of a copied table is also used by " + Instructions.show(step.old));
      } else if (access != OpAccess.READ && access != OpAccess.COND_READ) {
        result = with(result, register, SAME);
      }
    }
    return result;
  }

  /**
   * The idioms that name a register whose value does not matter. A push of a scratch register
   * aligns the stack.
   */
  private static boolean ignoresValue(Instruction instruction) {
    boolean isConstant =
        Instructions.isImmediate(instruction.getOp1Kind())
            && instruction.getOp0Kind() == OpKind.REGISTER;
    return switch (instruction.getMnemonic()) {
      case Mnemonic.SBB -> instruction.getOp0Register() == instruction.getOp1Register();
      case Mnemonic.OR -> isConstant && instruction.getImmediate(1) == -1;
      case Mnemonic.PUSH -> bits(SCRATCH, instruction.getOp0Register()) != 0;
      default -> false;
    };
  }

  private static long doubt(long state, long registers) {
    long held = (state << 1 | state << 2 | state << 3) & ALL_DOUBTFUL;
    return state | (held & registers);
  }

  private static int bits(long state, int register) {
    return Register.isGPR64(register)
        ? (int) (state >>> (4 * (register - Register.RAX))) & 0xf
        : SAME;
  }

  private static int value(long state, int register) {
    return bits(state, register) & ~DOUBTFUL;
  }

  private static long with(long state, int register, int bits) {
    int shift = 4 * (register - Register.RAX);
    return Register.isGPR64(register) ? (state & ~(0xfL << shift)) | ((long) bits << shift) : state;
  }
}
