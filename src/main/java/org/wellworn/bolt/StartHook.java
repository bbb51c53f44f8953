package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.SymbolTable;
import org.wellworn.support.Disk;

/**
 * Makes BOLT start the counting runtime from code that really runs.
 *
 * <p>BOLT hooks the entry point of a file that names an interpreter, and DT_INIT of any other. That
 * is wrong for a static PIE, whose DT_INIT nothing reads, for a library that can also be run, and
 * for one that has only constructors. They are instrumented from a copy with other entries.
 */
final class StartHook {
  private StartHook() {}

  /** The file to instrument: BOLT's usual input, or a changed copy of it at {@code copy}. */
  static Path input(Original source, Path usual, Path copy) throws IOException {
    Elf prepared = Elf.open(usual);
    boolean isUsual =
        prepared.isLibrary()
            ? prepared.hasInit() && !prepared.hasInterpreter()
            : prepared.hasInterpreter() || !prepared.hasInit();
    if (isUsual) {
      return prepared.path();
    }
    Files.deleteIfExists(copy);
    Disk.setMode(Files.copy(prepared.path(), copy), Disk.PRIVATE);
    ElfEditor editor = new ElfEditor(Elf.open(copy));
    if (!prepared.isLibrary()) {
      editor.setInit(prepared.entry());
    } else if (!prepared.hasInit()) {
      editor.replaceInitArray(Relocation.firstConstructor(source.file()));
    }
    if (prepared.hasInterpreter()) {
      editor.removeInterpreter();
    }
    return copy;
  }

  /** Makes an instrumented copy, which so far has the original's headers, start the runtime. */
  static void complete(Path instrumented) throws IOException {
    Elf elf = Elf.open(instrumented);
    long start =
        new SymbolTable(elf)
            .find("__bolt_runtime_start")
            .orElseThrow(() -> Counters.unknownTables(instrumented));
    if (elf.isLibrary()) {
      new ElfEditor(elf).setInit(start);
    } else {
      new ElfEditor(elf).setEntry(start);
    }
  }
}
