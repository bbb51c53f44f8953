package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalLong;
import net.fornwall.jelf.ElfSegment;
import org.wellworn.elf.Elf;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/**
 * Makes BOLT start the counting runtime from code that really runs.
 *
 * <p>BOLT hooks the entry point of a file that names an interpreter, and DT_INIT of any other. That
 * is wrong for a static PIE, whose DT_INIT nothing reads, and for a library that can also be run.
 * They are instrumented from a copy without the misleading entry.
 */
final class StartHook {
  private static final long ENTRY_POSITION = 24;
  private static final long DT_INIT = 12;
  private static final long DT_INIT_ARRAY = 25;

  /** A tag that has no effect on a static program. */
  private static final long DT_DEBUG = 21;

  /** The first version that can hook DT_INIT_ARRAY. */
  private static final int HOOKS_ARRAY = 22;

  private StartHook() {}

  /** The file to instrument: the original, or a changed copy of it at {@code copy}. */
  static Path input(Elf original, int boltVersion, Path copy) throws IOException {
    List<Elf.ProgramHeader> interpreter = original.programHeaders(ElfSegment.PT_INTERP);
    OptionalLong init = original.dynamicPosition(DT_INIT);
    if (original.isLibrary()) {
      requireHook(original, boltVersion);
      if (!interpreter.isEmpty()) {
        return changed(original, copy, interpreter.get(0).position(), ElfSegment.PT_NULL);
      }
    } else if (interpreter.isEmpty() && init.isPresent()) {
      return changed(original, copy, init.getAsLong(), DT_DEBUG);
    }
    return original.path();
  }

  /** BOLT 22 hooks nothing in a program that has no dynamic section, so this sets its entry. */
  static void complete(Path twin) throws IOException {
    Elf elf = Elf.open(twin);
    if (!elf.has(".dynamic")) {
      long start =
          elf.symbol("__bolt_runtime_start").orElseThrow(() -> Counters.unknownTables(twin));
      elf.overwrite(ENTRY_POSITION, Elf.buffer(Long.BYTES).putLong(start).flip());
    }
  }

  /** Refuses a library that has nothing for this BOLT to hook. */
  static void requireHook(Elf library, int boltVersion) {
    boolean array = library.dynamicPosition(DT_INIT_ARRAY).isPresent();
    if (library.dynamicPosition(DT_INIT).isEmpty() && !(array && boltVersion >= HOOKS_ARRAY)) {
      throw new Problem(
          "the library has no start-up function (DT_INIT) from which counting could begin",
          "Link it without -nostartfiles and -nostdlib" + (array ? ", or use BOLT 22." : "."));
    }
  }

  private static Path changed(Elf original, Path copy, long position, long word)
      throws IOException {
    Files.deleteIfExists(copy);
    Disk.setMode(Files.copy(original.path(), copy), Disk.PRIVATE);
    Elf.open(copy).overwrite(position, Elf.buffer(Long.BYTES).putLong(word).flip());
    return copy;
  }
}
