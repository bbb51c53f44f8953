package org.wellworn.code.verify;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.OpKind;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.FrameDescription;
import org.wellworn.elf.UnwindRules;
import org.wellworn.elf.debug.AddressMap;

/**
 * Walks one function in both files side by side, from its entry along every path. Jumps and padding
 * are passed over, and all other instructions must agree in pairs. A path ends where it returns,
 * where it leaves for another function, or where both files run the same original code.
 */
final class FunctionWalk {
  /** Compilers never chain so many jumps and nops, unless in a loop that does nothing. */
  private static final int LONGEST_CHAIN = 4096;

  /** Copied tails give an instruction a few partners. Damage could give it any number. */
  private static final int MOST_STEPS = 1 << 21;

  /** The rules that moved instructions should have, and do not. */
  final List<UnwindRules.Correction> corrections = new ArrayList<>();

  private final Image original;
  private final Image rewritten;
  private final Survey survey;
  private final Unwinding unwinding;
  private final EntryJumps entryJumps;
  private final long movedCode;
  private final Move function;
  private final CountingCode counting;
  private final Consumer<Move> callees;
  private final Consumer<AddressMap.Piece> moved;
  private final Map<Move, Step> steps = new HashMap<>();
  private final Deque<Step> open = new ArrayDeque<>();
  private final List<TableFlow> tables = new ArrayList<>();
  private final List<OwnTableLoad> ownLoads = new ArrayList<>();
  private final Set<TableFlow.Jump> followed = new HashSet<>();
  private boolean countsInRedZone;

  /** An address in the original, and the one that stands for it in the rewritten file. */
  record Move(long old, long now) {}

  /** Prepares a walk that reports each moved instruction. */
  FunctionWalk(
      Unwinding files,
      EntryJumps entryJumps,
      CountingCode counting,
      Move function,
      Consumer<AddressMap.Piece> moved) {
    this.counting = counting;
    this.moved = moved;
    original = files.original();
    rewritten = files.rewritten();
    survey = files.survey();
    unwinding = files;
    movedCode = original.elf.end();
    this.entryJumps = entryJumps;
    this.function = function;
    callees = files.callees();
  }

  /** Returns the number of pairs of instructions, or throws a {@link Mismatch}. */
  int run() {
    Step entry = reach(null, function.old, function.now);
    int known;
    List<TableFlow> flows;
    do {
      while (!open.isEmpty()) {
        compare(open.pop());
      }
      // The cases of one table can hold further switches, and further uses of any table.
      known = followed.size();
      flows = new ArrayList<>(tables);
      for (OwnTableLoad load : ownLoads) {
        flows.add(new TableFlow(load, load.table(Objects.requireNonNull(entry))));
      }
      for (TableFlow.Jump jump : TableFlow.jumps(flows, survey)) {
        if (followed.add(jump)) {
          followTable(jump);
        }
      }
    } while (followed.size() > known);
    flows.forEach(TableFlow::requireJump);
    if (countsInRedZone
        && steps.values().stream().anyMatch(step -> Instructions.usesRedZone(step.old))) {
      throw new Mismatch("its counters overwrite the data below the stack pointer");
    }
    if (!corrections.isEmpty()) {
      throw new Mismatch(
          "the unwind rules differ at "
              + Instructions.show(rewritten.at(corrections.get(0).start())));
    }
    return steps.size();
  }

  private void link(Step from, long old, long now) {
    Step to = reach(from, old, now);
    if (to != null) {
      from.next.add(to);
    }
  }

  /** The step at which both files do something next, or null if this path needs no more checks. */
  private @Nullable Step reach(@Nullable Step from, long oldStart, long newStart) {
    LongList passed = new LongArrayList();
    if (from != null && from.old.getFlowControl() != FlowControl.NEXT) {
      passed.add(from.old.getIP());
    }
    Instruction old = skipOriginal(from == null ? null : from.old, oldStart, passed);
    if (old == null) {
      return null;
    }
    Instruction now = skipRewritten(newStart, oldStart, passed, from);
    if (now.getIP() < movedCode) {
      requireSamePlace(from, old, now);
      return null;
    }
    Move move = new Move(old.getIP(), now.getIP());
    long callee = from == null ? 0 : survey.separateFunctionAt(move.old);
    if (callee != 0 && callee != function.old) {
      callees.accept(new Move(callee, move.now));
      return null;
    } else if (steps.size() > MOST_STEPS) {
      throw new Mismatch("it has too many paths to compare");
    }
    Step step =
        steps.computeIfAbsent(
            move,
            key -> {
              open.push(new Step(old, now));
              return open.peek();
            });
    if (from != null) {
      step.previous.add(from);
    }
    return step;
  }

  private static void requireSamePlace(@Nullable Step from, Instruction old, Instruction now) {
    if (old.getIP() != now.getIP()) {
      String how = "it leads to 0x%x in place of 0x%x".formatted(now.getIP(), old.getIP());
      throw from == null ? new Mismatch(how) : from.differs(how);
    }
  }

  /**
   * The next original instruction that does something, or null if the path runs off the end of its
   * function. Compilers leave such paths after calls that do not return, and for impossible cases.
   */
  private @Nullable Instruction skipOriginal(
      @Nullable Instruction from, long start, LongList passed) {
    FrameDescription within = from == null ? null : original.unwind.at(from.getIP());
    boolean hasJumped = from == null || from.getNextIP() != start;
    long at = start;
    for (int i = 0; i < LONGEST_CHAIN; i++) {
      if (within != null && at == within.end() && !(hasJumped && original.startsFunction(at))) {
        return null;
      }
      within = original.unwind.at(at);
      passed.add(at);
      Instruction instruction = original.at(at);
      long target = original.jumpTarget(instruction);
      hasJumped = target != 0;
      long next = hasJumped ? target : instruction.getNextIP();
      if (next == at
          || !(hasJumped || Instructions.isNop(instruction) || isNeverTaken(instruction, within))) {
        return instruction;
      }
      at = next;
    }
    throw new Mismatch("the jumps at 0x%x run in a circle".formatted(start));
  }

  /** Whether it is a conditional jump to the padding after its function, which BOLT removes. */
  private boolean isNeverTaken(Instruction branch, @Nullable FrameDescription within) {
    return branch.isJccShortOrNear()
        && within != null
        && branch.getNearBranchTarget() == within.end()
        && !original.startsFunction(within.end());
  }

  /**
   * The next rewritten instruction that does something. Those before it must unwind rightly too.
   */
  private Instruction skipRewritten(
      long start, long oldStart, LongList originals, @Nullable Step from) {
    long at = start;
    LongList counters = new LongArrayList(0);
    for (int i = 0; i < LONGEST_CHAIN; i++) {
      if (entryJumps.isInside(at)) {
        throw new Mismatch("it jumps to 0x%x, which an entry jump has overwritten".formatted(at));
      }
      long afterCounter = counting.afterCounter(at);
      if (afterCounter != at) {
        countsInRedZone |= !counting.sparesRedZone(at);
        counters.add(at);
        at = afterCounter;
        continue;
      }
      Instruction instruction = counting.asIndirectCall(rewritten.at(at));
      long target = rewritten.jumpTarget(instruction);
      boolean jumps = target != 0;
      long next = jumps ? target : instruction.getNextIP();
      if (next == at || counters.contains(next) || !(jumps || Instructions.isNop(instruction))) {
        return instruction;
      }
      long here = at;
      if (at >= movedCode && originals.longStream().noneMatch(old -> unwinding.agrees(old, here))) {
        corrections.add(unwinding.correction(oldStart, instruction));
      }
      if (at >= movedCode) {
        moved.accept(origin(instruction, oldStart, originals, from));
      }
      at = next;
    }
    throw new Mismatch("the jumps at 0x%x run in a circle".formatted(start));
  }

  /** The place of a jump or nop in the original: its like on the same way, or the way's start. */
  private AddressMap.Piece origin(
      Instruction now, long oldStart, LongList originals, @Nullable Step from) {
    for (long address : originals) {
      Instruction old = original.at(address);
      if (old.getMnemonic() == now.getMnemonic()) {
        return piece(old, now);
      }
    }
    // A conditional tail call has become a jump of its own, which still belongs to the caller.
    long place =
        from != null && survey.separateFunctionAt(oldStart) != 0 ? from.old.getIP() : oldStart;
    return new AddressMap.Piece(place, place, now.getIP(), now.getNextIP());
  }

  private static AddressMap.Piece piece(Instruction old, Instruction now) {
    return new AddressMap.Piece(old.getIP(), old.getNextIP(), now.getIP(), now.getNextIP());
  }

  private void compare(Step step) {
    Instruction old = step.old;
    Instruction now = step.now;
    boolean isInverted = Instructions.areOpposite(old, now);
    if (!isInverted && !Instructions.haveSameForm(old, now)) {
      if (old.isJccShortOrNear() && leadsOneWay(old)) {
        link(step, old.getNextIP(), now.getIP());
      } else {
        load(
            OwnTableLoad.at(step, rewritten)
                .orElseThrow(() -> step.differs("an instruction differs")));
      }
      return;
    } else if (old.hasOpKind(OpKind.MEMORY)
        && old.getMemoryDisplacement64() != now.getMemoryDisplacement64()) {
      tables.add(new TableFlow(step));
    }
    moved.accept(piece(old, now));
    if (!unwinding.agrees(step)) {
      corrections.add(unwinding.correction(old.getIP(), now));
    }
    unwinding
        .landingPads(step)
        .ifPresent(pads -> step.landingPad = reach(step, pads.old(), pads.now()));
    if (old.isCallNear()) {
      call(step);
    } else if (Instructions.isDirect(old)) {
      link(
          step,
          old.getNearBranchTarget(),
          isInverted ? now.getNextIP() : now.getNearBranchTarget());
    }
    if (Instructions.continues(old)) {
      link(step, old.getNextIP(), isInverted ? now.getNearBranchTarget() : now.getNextIP());
    }
  }

  private void load(OwnTableLoad load) {
    Instruction old = load.step().old;
    load.step().loadsOwnTable = true;
    ownLoads.add(load);
    moved.accept(
        new AddressMap.Piece(old.getIP(), old.getNextIP(), load.step().now.getIP(), load.end()));
    for (Instruction now : load.now()) {
      if (!unwinding.agrees(old.getIP(), now.getIP())) {
        corrections.add(unwinding.correction(old.getIP(), now));
      }
    }
    if (Instructions.continues(old)) {
      link(load.step(), old.getNextIP(), load.end());
    }
  }

  /**
   * Whether a conditional jump arrives at the same place either way, so that it may be left out.
   */
  private boolean leadsOneWay(Instruction branch) {
    Instruction taken = skipOriginal(branch, branch.getNearBranchTarget(), new LongArrayList());
    Instruction other = skipOriginal(branch, branch.getNextIP(), new LongArrayList());
    return taken != null
        && other != null
        && taken.getIP() == other.getIP()
        && taken.getIP() != branch.getIP();
  }

  private void call(Step step) {
    Move callee = new Move(step.old.getNearBranchTarget(), step.now.getNearBranchTarget());
    if (callee.now >= movedCode && original.elf.sectionAt(callee.old).isStubs()) {
      callees.accept(
          StubGuards.shortcut(unwinding, callee.old, callee.now)
              .orElseThrow(() -> step.differs("the callee differs")));
    } else if (callee.now >= movedCode && rewritten.startsFunction(callee.now)) {
      callees.accept(callee);
    } else if (callee.now != callee.old || entryJumps.isInside(callee.now)) {
      throw step.differs("the callee differs");
    }
  }

  private void followTable(TableFlow.Jump jump) {
    LongList targets = survey.targets(jump.table(), jump.width());
    if (targets.isEmpty()) {
      throw jump.step().differs("0x%x was copied, but is no jump table".formatted(jump.table()));
    }
    Set<Move> seen = new HashSet<>();
    for (int i = 0; i < targets.size(); i++) {
      Move entry = new Move(targets.getLong(i), rewritten.target(jump.copy(), jump.copyWidth(), i));
      // An entry for a case that cannot happen leads to the end of the function.
      boolean isImpossible =
          original.endsFunction(entry.old)
              && (!original.startsFunction(entry.old) || rewritten.endsFunction(entry.now));
      if (isImpossible || !seen.add(entry)) {
        continue;
      } else if (entry.now != entry.old
          && (entry.now < movedCode || rewritten.unwind.at(entry.now) == null)) {
        throw new Mismatch(
            "entry %d of the jump table at 0x%x leads to 0x%x, but that of its copy at 0x%x leads astray, to 0x%x"
                .formatted(i, jump.table(), entry.old, jump.copy(), entry.now));
      }
      link(jump.step(), entry.old, entry.now);
    }
  }
}
