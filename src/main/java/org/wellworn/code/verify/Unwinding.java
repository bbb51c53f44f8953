package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.ExceptionTable;
import org.wellworn.elf.FrameDescription;
import org.wellworn.elf.UnwindRules;

/**
 * Compares what the unwinder and the personality routine do at an original and at a moved
 * instruction.
 *
 * @param callees takes each function that is called, to be compared in its turn
 */
record Unwinding(
    Image original, Image rewritten, Survey survey, Consumer<FunctionWalk.Move> callees) {
  /** The landing pads at which an exception continues in the two files. */
  record Pads(long old, long now) {}

  /** Whether the unwind rules at two addresses agree. */
  boolean agrees(long old, long now) {
    FrameDescription before = original.unwind.at(old);
    FrameDescription after = rewritten.unwind.at(now);
    return before != null
        && after != null
        && original.rules(before).at(old).agreesWith(rewritten.rules(after).at(now));
  }

  /** Whether the rules agree at a step. The unwinder looks up a call by its last byte. */
  boolean agrees(Step step) {
    return agrees(step.old.getIP(), step.now.getIP())
        && (step.old.getMnemonic() != Mnemonic.CALL
            || agrees(step.old.getNextIP() - 1, step.now.getNextIP() - 1));
  }

  /** Says that a moved instruction should have the rules of an original one. */
  UnwindRules.Correction correction(long old, Instruction now) {
    FrameDescription before = original.unwind.at(old);
    FrameDescription after = rewritten.unwind.at(now.getIP());
    if (before == null || after == null || before.isBare() || after.isBare()) {
      throw new Mismatch(
          "there is no unwind entry for " + Instructions.show(now) + ", or for its original");
    }
    return new UnwindRules.Correction(now.getIP(), now.getNextIP(), original.rules(before).at(old));
  }

  /** Requires the same handlers at a step, and gives its landing pads if it has any. */
  Optional<Pads> landingPads(Step step) {
    long old = step.old.getNextIP() - 1;
    long now = step.now.getNextIP() - 1;
    FrameDescription before = original.unwind.at(old);
    FrameDescription after = rewritten.unwind.at(now);
    if (before == null || after == null) {
      throw step.differs("an instruction has no unwind entry");
    }
    if (step.old.getMnemonic() != Mnemonic.CALL && !throwsOnFault(before, step.old)) {
      return Optional.empty();
    }
    Optional<Pads> pads = compareHandlers(step, before, after);
    if (pads.isPresent()
        && original.rules(before).argumentSize(old) != rewritten.rules(after).argumentSize(now)) {
      throw step.differs("an exception pops other arguments");
    }
    return pads;
  }

  /** A site that has a handler but no call comes from {@code -fnon-call-exceptions}. */
  private boolean throwsOnFault(FrameDescription function, Instruction instruction) {
    if (function.personality().address() == 0 || !instruction.hasOpKind(OpKind.MEMORY)) {
      return false;
    }
    ExceptionTable.Site site = original.handlers(function).at(instruction.getIP());
    return site != null && site.landingPad() != 0 && !survey.calls.anyIn(site.start(), site.end());
  }

  private Optional<Pads> compareHandlers(
      Step step, FrameDescription before, FrameDescription after) {
    ExceptionTable oldTable = original.handlers(before);
    ExceptionTable newTable = rewritten.handlers(after);
    ExceptionTable.Site old = oldTable.at(step.old.getNextIP() - 1);
    ExceptionTable.Site now = newTable.at(step.now.getNextIP() - 1);
    if (!outcome(old).equals(outcome(now))) {
      throw step.differs(
          "an exception %s, but in the original it %s".formatted(outcome(now), outcome(old)));
    } else if (!isSameRoutine(before.personality(), after.personality())) {
      throw step.differs("the personality routine differs");
    } else if (old == null || now == null || old.landingPad() == 0) {
      return Optional.empty();
    } else if (!oldTable.actions(old).equals(newTable.actions(now))) {
      throw step.differs("other types of exception are caught");
    }
    return Optional.of(new Pads(old.landingPad(), now.landingPad()));
  }

  /**
   * A program that holds its own C++ runtime may have moved the routine like any other function.
   */
  private boolean isSameRoutine(FrameDescription.Pointer old, FrameDescription.Pointer now) {
    boolean hasMoved =
        !old.isIndirect()
            && !now.isIndirect()
            && original.startsFunction(old.address())
            && now.address() >= original.elf.end()
            && rewritten.startsFunction(now.address());
    if (hasMoved) {
      callees.accept(new FunctionWalk.Move(old.address(), now.address()));
    }
    return hasMoved || old.equals(now);
  }

  private static String outcome(ExceptionTable.@Nullable Site site) {
    if (site == null) {
      return "ends the program";
    }
    return site.landingPad() == 0 ? "passes to the caller" : "reaches a handler";
  }
}
