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
  static Path input(Elf original, int boltVersion, Path copy) throws IOException {
    if (original.isLibrary()) {
      requireHook(original, boltVersion);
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

  /** BOLT 22 hooks nothing in a program that has no dynamic section, so this sets its entry. */
  static void complete(Path instrumented) throws IOException {
    Elf elf = Elf.open(instrumented);
    if (!elf.has(".dynamic")) {
      OptionalLong start = new SymbolTable(elf).find("__bolt_runtime_start");
      new ElfEditor(elf).setEntry(start.orElseThrow(() -> Counters.unknownTables(instrumented)));
    }
  }

  /** Refuses a library that has nothing for this BOLT to hook. */
  static void requireHook(Elf library, int boltVersion) {
    boolean array = library.hasInitArray();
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
