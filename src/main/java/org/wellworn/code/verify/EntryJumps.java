package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.LongStream;
import org.wellworn.elf.FrameDescription;

/** The jumps that lead from the original code to the moved code, and whether each is safe. */
final class EntryJumps {
  private static final int SIZE = 5;

  /** Where each jump leads, by the function at whose entry it stands. */
  final Map<FrameDescription, Long> targets = new LinkedHashMap<>();

  private final Image original;
  private final Addresses firstBytes;
  private final Addresses laterBytes;

  EntryJumps(Image original, Image rewritten) {
    this.original = original;
    firstBytes = new Addresses(original.ranges);
    laterBytes = new Addresses(original.ranges);
    long end = original.elf.end();
    for (FrameDescription function : original.unwind.entries()) {
      long at = place(function);
      Instruction jump = rewritten.at(at);
      if (jump.isJmpNear() && jump.getLength() == SIZE && jump.getNearBranchTarget() >= end) {
        targets.put(function, jump.getNearBranchTarget());
        firstBytes.add(at);
        LongStream.range(at + 1, at + SIZE).forEach(laterBytes::add);
      }
    }
  }

  /** An {@code endbr64} stays before the jump, since indirect calls need it. */
  private long place(FrameDescription function) {
    Instruction first = original.at(function.address());
    return first.getMnemonic() == Mnemonic.ENDBR64 ? first.getNextIP() : function.address();
  }

  /** Whether a byte belongs to a jump. */
  boolean covers(long address) {
    return firstBytes.contains(address) || laterBytes.contains(address);
  }

  /** Whether an address lies in the middle of a jump. */
  boolean isInside(long address) {
    return laterBytes.contains(address);
  }

  /** Requires that nothing needs the bytes that a function's jump has overwritten. */
  void check(FrameDescription function, Survey survey) {
    long at = place(function);
    if (at + SIZE > function.end()) {
      throw new Mismatch("its entry jump at 0x%x reaches past its end".formatted(at));
    } else if (survey.accessed.anyIn(at, at + SIZE)) {
      throw new Mismatch(
          "its entry jump at 0x%x overwrites bytes that are used as data".formatted(at));
    }
    for (long inside = at + 1; inside < at + SIZE; inside++) {
      if (survey.landings.contains(inside)
          || survey.pointers.contains(inside)
          || (survey.numbers.contains(inside) && survey.instructions.contains(inside))) {
        throw new Mismatch(
            "the original code can jump to 0x%x, which its entry jump has overwritten"
                .formatted(inside));
      }
    }
    // From one label's address, arithmetic can lead to any other label.
    if (survey.instructions.anyIn(at + 1, at + SIZE)
        && survey.pointers.anyIn(at + SIZE, function.end())) {
      throw new Mismatch(
          "the program holds the address of a label in it, so a jump could land in its entry jump at 0x%x"
              .formatted(at));
    }
  }
}
