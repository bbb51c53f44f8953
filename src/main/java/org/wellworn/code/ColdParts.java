package org.wellworn.code;

import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Finds the function that each of GCC's cold parts belongs to, from the direct jumps between them.
 *
 * <p>A cold part has an unwind entry of its own, but is never called. What tells it from a function
 * that is only tail-called is a jump into the middle of either, a stack frame at its first
 * instruction, or a conditional jump to it. A wrong answer changes a name and not what runs.
 */
final class ColdParts {
  private ColdParts() {}

  /** Gives cold parts to their functions. {@code named} has those that the symbols call cold. */
  static void assign(CodeIndex code, LongSet named) {
    Map<CodePart, Set<CodePart>> certain = new HashMap<>();
    Map<CodePart, Set<CodePart>> jumpers = new HashMap<>();
    Set<CodePart> likely = new HashSet<>();
    for (CodePart from : code.parts) {
      for (CodePart.Exit exit : from.exits) {
        CodePart to = code.at(exit.target());
        if (to != null) {
          jumpers.computeIfAbsent(to, part -> new HashSet<>()).add(from);
          if (exit.target() != to.address) {
            certain.computeIfAbsent(to, part -> new HashSet<>()).add(from);
            certain.computeIfAbsent(from, part -> new HashSet<>()).add(to);
          } else if (exit.isConditional() && to.address < from.address) {
            likely.add(to);
          }
        }
      }
    }
    // Linkers put cold parts first, so of two parts that jump into each other the first is cold.
    for (CodePart part : code.parts) {
      boolean looksCold =
          likely.contains(part)
              || named.contains(part.address)
              || part.unwind.hasFrameAt(part.address);
      Set<CodePart> owners =
          certain.getOrDefault(part, looksCold ? jumpers.getOrDefault(part, Set.of()) : Set.of());
      if (part.mayBeCold() && owners.size() == 1) {
        owners.stream()
            .filter(owner -> isFunction(owner) && !named.contains(owner.address))
            .forEach(owner -> owner.adopt(part));
      }
    }
  }

  private static boolean isFunction(CodePart part) {
    return part.hasUnwindEntry && !part.isCold() && !part.unwind.hasFrameAt(part.address);
  }

  /** Keeps in place the parts that jump into the middle of unrelated code, and that code too. */
  static void checkExits(CodeIndex code, CodePart from) {
    for (CodePart.Exit exit : from.exits) {
      long target = exit.target();
      CodePart to = code.at(target);
      if (to == null) {
        // A jump just past the end is what __builtin_unreachable leaves behind.
        boolean isKnown =
            target == from.end
                || code.at(target - 1) != null
                || !code.elf.sectionAt(target).isCode()
                || code.elf.sectionAt(target).isStubs();
        from.keep(isKnown ? Obstacle.NONE : Obstacle.ASSEMBLY);
      } else if (target != to.address
          && to.hasUnwindEntry
          && !(to.isRelatedTo(from) && code.instructions.contains(target))) {
        from.keep(Obstacle.ASSEMBLY);
        to.keep(Obstacle.ASSEMBLY);
      }
    }
  }
}
