package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalLong;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.SymbolTable;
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
  /** The first version that can hook DT_INIT_ARRAY. */
  private static final int HOOKS_ARRAY = 22;

  private StartHook() {}

  /** The file to instrument: the original, or a changed copy of it at {@code copy}. */
  static Path input(Original source, int boltVersion, Path copy) throws IOException {
    Elf original = source.elf();
    if (original.isLibrary()) {
      requireHook(source.file(), boltVersion);
      if (original.hasInterpreter()) {
        editCopy(original, copy).removeInterpreter();
        return copy;
      }
    } else if (!original.hasInterpreter() && original.hasInit()) {
      editCopy(original, copy).removeInit();
      return copy;
    }
    return original.path();
  }

  /**
   * Hooks what BOLT has not: the copy of a recovered file, which keeps the original's headers, and
   * a program without a dynamic section, in which BOLT 22 hooks nothing.
   */
  static void complete(Original original, Elf bolted, Path instrumented) throws IOException {
    Elf elf = Elf.open(instrumented);
    if (original.isRecovered() || !elf.has(".dynamic")) {
      OptionalLong found = new SymbolTable(bolted).find("__bolt_runtime_start");
      long start = found.orElseThrow(() -> Counters.unknownTables(instrumented));
      if (elf.isLibrary()) {
        new ElfEditor(elf).setInit(start);
      } else {
        new ElfEditor(elf).setEntry(start);
      }
    }
  }

  /** Refuses a library that has nothing for this BOLT to hook. */
  static void requireHook(Elf library, int boltVersion) {
    boolean array = library.hasInitArray() && Original.hasRelocations(library);
    if (!library.hasInit() && !(array && boltVersion >= HOOKS_ARRAY)) {
      throw new Problem(
          "the library has no start-up function (DT_INIT) from which counting could begin",
          "Link it without -nostartfiles and -nostdlib" + (array ? ", or use BOLT 22." : "."));
    }
  }

  private static ElfEditor editCopy(Elf original, Path copy) throws IOException {
    Files.deleteIfExists(copy);
    Disk.setMode(Files.copy(original.path(), copy), Disk.PRIVATE);
    return new ElfEditor(Elf.open(copy));
  }
}
