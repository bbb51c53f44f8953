package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Instruction;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An original instruction and the moved one that runs in its place, with the steps that can follow.
 */
final class Step {
  final Instruction old;
  final Instruction now;
  final List<Step> next = new ArrayList<>(2);

  final List<Step> previous = new ArrayList<>(1);

  /** Whether the moved instruction starts an {@link OwnTableLoad}. */
  boolean loadsOwnTable;

  /** Where an exception continues. */
  @Nullable Step landingPad;

  Step(Instruction old, Instruction now) {
    this.old = old;
    this.now = now;
  }

  /** A mismatch that shows both instructions. */
  Mismatch differs(String how) {
    return new Mismatch(
        "%s: %s became %s".formatted(how, Instructions.show(old), Instructions.show(now)));
  }
}
