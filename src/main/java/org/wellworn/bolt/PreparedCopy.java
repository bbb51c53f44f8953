package org.wellworn.bolt;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.wellworn.code.Dispatch;
import org.wellworn.code.JumpTable;
import org.wellworn.code.Obstacle;
import org.wellworn.code.OwnStub;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.code.Recovery;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.support.Disk;

/**
 * The copy of a file that BOLT reads. It has a symbol for each function, a symbol and relocations
 * for each jump table, and the rest of what recovery found in a section of its own.
 *
 * <p>Nothing else gets a relocation, even if the linker kept one, so BOLT leaves every other number
 * in the code as it is. Its calls to {@link OwnStub own stubs} are direct ones.
 */
final class PreparedCopy {
  /** Raised whenever recovery, or this format, changes what a file's copy holds. */
  static final int VERSION = 10;

  private static final String FUNCTIONS = ".wellworn.functions";
  private static final String STUBS = ".wellworn.stubs";
  private static final String TABLES = ".wellworn.tables";
  private static final String DISPATCHES = ".wellworn.dispatches";
  private static final int FUNCTION_SIZE = 4 * Long.BYTES + 2;

  private static final List<Obstacle> OBSTACLES = List.of(Obstacle.values());
  private static final List<Dispatch.Form> FORMS = List.of(Dispatch.Form.values());

  private PreparedCopy() {}

  /** Writes the copy, which appears whole or not at all. */
  static void write(Elf file, Recovery recovery, Path copy) throws IOException {
    Section text = file.section(".text").orElseThrow();
    List<Symbol> symbols = new ArrayList<>(List.of(Symbol.section(text)));
    symbols.addAll(RecoveredNames.symbols(file, recovery.functions()));
    Map<Section, List<Relocation>> relocations = new LinkedHashMap<>();
    // BOLT moves functions only if there is such a table.
    relocations.put(text, List.of(Relocation.none(text.address())));
    for (JumpTable table : recovery.tables()) {
      // The entries of a table that the loader fills are not in the file.
      if (file.sectionAt(table.address()).isConstant()) {
        symbols.add(symbolOf(table));
        relocations
            .computeIfAbsent(file.sectionAt(table.address()), section -> new ArrayList<>())
            .addAll(relocationsOf(table, text, 1));
      }
    }
    ElfWriter writer = new ElfWriter(file, section -> !section.isDebugInfo());
    writer.renumber();
    writer.addSymbols(symbols);
    relocations.forEach(writer::addRelocations);
    writer.add(FUNCTIONS, encode(recovery.functions()));
    writer.add(TABLES, encodeTables(recovery.tables()));
    writer.add(DISPATCHES, encodeDispatches(recovery.dispatches()));
    OwnStub.Bypass bypass = OwnStub.find(file, recovery.functions());
    ByteBuffer stubs = Elf.buffer(bypass.stubs().size() * 3 * Long.BYTES);
    bypass
        .stubs()
        .forEach(each -> stubs.putLong(each.function()).putLong(each.stub()).putLong(each.slot()));
    writer.add(STUBS, stubs.flip());
    Disk.folder(Disk.parent(copy));
    Path unfinished = Files.createTempFile(copy.getParent(), ".", ".tmp");
    try {
      writer.write(unfinished);
      ElfEditor editor = new ElfEditor(Elf.open(unfinished));
      editor.setBytes(bypass.directCalls());
      // The output keeps the original's, so BOLT would only spend time on them, or fail on them.
      editor.keepOnlyImports();
      try (FileChannel written = FileChannel.open(unfinished)) {
        written.force(false);
      }
      Disk.setMode(unfinished, Disk.PRIVATE);
      Files.move(unfinished, copy, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(unfinished);
    }
  }

  /** The symbol that tells BOLT where a table ends. */
  static Symbol symbolOf(JumpTable table) {
    return Symbol.data(
        "table_0x" + Long.toHexString(table.address()),
        table.address(),
        table.end() - table.address());
  }

  /** The relocations of a table's entries, which refer to the symbol of a section by its number. */
  static List<Relocation> relocationsOf(JumpTable table, Section code, int symbol) {
    List<Relocation> entries = new ArrayList<>();
    for (int i = 0; i < table.targets().size(); i++) {
      long into = (long) i * table.width();
      long addend =
          table.targets().getLong(i) - code.address() + (table.width() == Long.BYTES ? 0 : into);
      entries.add(Relocation.of(table.address() + into, table.width(), symbol, addend));
    }
    return entries;
  }

  private static ByteBuffer encodeTables(List<JumpTable> tables) {
    int words = tables.stream().mapToInt(table -> 2 + table.targets().size()).sum();
    ByteBuffer bytes = Elf.buffer(words * Long.BYTES);
    for (JumpTable table : tables) {
      bytes.putLong(table.address()).putInt(table.width()).putInt(table.targets().size());
      table.targets().forEach((long target) -> bytes.putLong(target));
    }
    return bytes.flip();
  }

  /** The tables that a copy lists, by address. */
  static Map<Long, JumpTable> tables(Elf copy) {
    Map<Long, JumpTable> tables = new HashMap<>();
    for (ByteBuffer in = copy.contents(TABLES); in.hasRemaining(); ) {
      JumpTable table = new JumpTable(in.getLong(), in.getInt(), new LongArrayList());
      for (int left = in.getInt(); left > 0; left--) {
        table.targets().add(in.getLong());
      }
      tables.put(table.address(), table);
    }
    return tables;
  }

  private static ByteBuffer encodeDispatches(List<Dispatch> dispatches) {
    ByteBuffer bytes = Elf.buffer(dispatches.size() * (2 * Long.BYTES + 1));
    for (Dispatch each : dispatches) {
      bytes.putLong(each.table()).putLong(each.at()).put((byte) FORMS.indexOf(each.form()));
    }
    return bytes.flip();
  }

  /** The jumps through tables that a copy lists, by address. */
  static NavigableMap<Long, Dispatch> dispatches(Elf copy) {
    NavigableMap<Long, Dispatch> dispatches = new TreeMap<>();
    for (ByteBuffer in = copy.contents(DISPATCHES); in.hasRemaining(); ) {
      Dispatch each = new Dispatch(in.getLong(), in.getLong(), FORMS.get(in.get()));
      dispatches.put(each.at(), each);
    }
    return dispatches;
  }

  private static ByteBuffer encode(List<RecoveredFunction> functions) {
    ByteBuffer bytes = Elf.buffer(functions.size() * FUNCTION_SIZE);
    for (RecoveredFunction function : functions) {
      bytes.putLong(function.address()).putLong(function.size()).putLong(function.parent());
      bytes.put((byte) OBSTACLES.indexOf(function.obstacle())).putLong(function.entryJump());
      bytes.put((byte) (function.isPointedTo() ? 1 : 0));
    }
    return bytes.flip();
  }

  /** The functions that a copy lists. */
  static List<RecoveredFunction> functions(Elf copy) {
    List<RecoveredFunction> functions = new ArrayList<>();

    for (ByteBuffer in = copy.contents(FUNCTIONS); in.hasRemaining(); ) {
      functions.add(
          new RecoveredFunction(
              in.getLong(),
              in.getLong(),
              in.getLong(),
              OBSTACLES.get(in.get()),
              in.getLong(),
              in.get() != 0));
    }
    return functions;
  }

  /**
   * The addresses of the functions to which no pointer leads. Entries to them from code that was
   * not counted, which are most entries in a profile from samples, are direct calls.
   */
  static Set<Long> onlyCalled(Elf copy) {
    return functions(copy).stream()
        .filter(function -> !function.isPointedTo())
        .map(RecoveredFunction::address)
        .collect(Collectors.toSet());
  }

  /** The stubs that a copy's calls bypass. */
  static List<OwnStub> ownStubs(Elf copy) {
    List<OwnStub> stubs = new ArrayList<>();
    for (ByteBuffer in = copy.contents(STUBS); in.hasRemaining(); ) {
      stubs.add(new OwnStub(in.getLong(), in.getLong(), in.getLong()));
    }
    return stubs;
  }
}
