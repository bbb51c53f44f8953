package org.wellworn.code;

import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;

/**
 * Finds the functions whose code takes the address of one of its own labels.
 *
 * <p>Such code may add a distance to it, as in {@code goto *(&&base + offsets[each])}. The
 * distances have no relocations, so BOLT would move the labels, keep the distances, and report
 * nothing. A table of plain label addresses is data with relocations, which is safe and is not
 * found here.
 */
public final class LabelArithmetic {
  private LabelArithmetic() {}

  /** Their names. Bytes that only look like such code cost a function its layout, and no more. */
  public static Set<String> in(Elf elf, Functions functions) {
    Set<String> found = new TreeSet<>();
    Section text = elf.section(".text").orElse(Section.NONE);
    BiConsumer<Long, Long> consider =
        (from, to) -> {
          Function owner = text.contains(to) ? functions.around(to).orElse(null) : null;
          if (owner != null
              && to > owner.address()
              && functions
                  .around(from)
                  .filter(user -> user.whole().equals(owner.whole()))
                  .isPresent()) {
            found.add(owner.name());
          }
        };
    InstructionDecoder.possibleAddresses(elf.contents(".text"), text.address(), consider);
    Relocation.in(elf, ".rela.text")
        .filter(each -> each.isAbsolute() && text.contains(each.address() + Integer.BYTES - 1))
        .map(Relocation::address)
        .forEach(at -> consider.accept(at, (long) elf.loaded(at, Integer.BYTES).getInt()));
    return found;
  }
}
