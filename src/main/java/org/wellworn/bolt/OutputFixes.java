package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.Relocation;
import org.wellworn.support.Problem;

/** Fixes the faults that BOLT leaves in its output without a word. */
final class OutputFixes {
  private static final String LAZY = ".rela.plt";

  private OutputFixes() {}

  /** Changes {@code output} in place. One that is no binary, such as a profile, is left alone. */
  static void apply(Elf input, Path output) throws IOException {
    if (Elf.isElf(output)) {
      Elf elf = Elf.open(output);
      restoreLazyOrder(input, elf);
      // A program linked with -static registers its unwind table by address, which after BOLT is
      // the old one, so the first exception would abort it. The unwinder also looks for a header.
      new ElfEditor(elf).addUnwindHeader();
    }
  }

  /**
   * A PLT entry names its relocation by position. BOLT sorts the relocations by address, but GNU ld
   * puts those of ifuncs last, so that calls would be bound to the wrong library functions.
   */
  private static void restoreLazyOrder(Elf input, Elf output) throws IOException {
    Map<Long, Relocation> bySlot = new HashMap<>();
    Relocation.in(output, LAZY).forEach(each -> bySlot.put(each.address(), each));
    List<Long> slots = Relocation.in(input, LAZY).map(Relocation::address).toList();
    if (!bySlot.keySet().equals(Set.copyOf(slots))) {
      throw new Problem(
          "BOLT changed the table that binds calls to libraries",
          "Nothing was changed. Link with -fuse-ld=lld, or try another BOLT with WELLWORN_BOLT.");
    } else if (!slots.isEmpty()) {
      new ElfEditor(output).setRelocations(LAZY, slots.stream().map(bySlot::get).toList());
    }
  }
}
