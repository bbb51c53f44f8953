package org.wellworn.bolt;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.code.MovedCode;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;
import org.wellworn.elf.UnwindRepair;
import org.wellworn.support.Problem;

/**
 * Builds the copy of a recovered file from the original and from the code that BOLT added.
 *
 * <p>Whatever BOLT did to the old code, data, relocations and exported symbols is left behind. The
 * copy has the original's bytes there, but for a jump at the entry of each moved function and the
 * targets of direct calls to it. So all addresses that the program can see stay as they were, and a
 * reference that recovery missed leads to old code that still works.
 */
final class OutputAssembly {
  /**
   * Profilers tell the copy from the original by the build ID that BOLT gave it. The index of
   * unwind entries stays in its place if the new one fits there.
   */
  private static final List<String> TAKEN_IN_PLACE = List.of(".note.gnu.build-id", ".eh_frame_hdr");

  private static final List<String> BOLT_NOTES =
      List.of(".note.bolt_info", AddressTranslation.SECTION, Counters.TABLES);

  private final Original original;
  private final Elf bolted;
  private final List<Function> oldSymbols;

  /** The new address of each function that moved, by its old one. */
  private final Map<Long, Long> moves;

  private final StubGuards guards;

  private OutputAssembly(Original original, Elf bolted) {
    this.original = original;
    this.bolted = bolted;
    oldSymbols = new SymbolTable(original.elf()).functions();
    List<Function> newSymbols = new SymbolTable(bolted).functions();
    moves = CodeMaps.moves(oldSymbols, newSymbols, AddressTranslation.read(bolted));
    long end = original.file().end();
    moves.values().removeIf(address -> address < end);
    guards = new StubGuards(PreparedCopy.ownStubs(original.elf()), moves, bolted);
  }

  /** Writes the copy from BOLT's output for the original's prepared copy. */
  static void write(Original original, Elf bolted, Path output) throws IOException {
    new OutputAssembly(original, bolted).write(output);
  }

  private void write(Path output) throws IOException {
    ElfWriter writer = new ElfWriter(original.file(), section -> !section.isDebugInfo());
    writer.addSegments(bolted, ".bolt.org");
    for (Section section : bolted.sections()) {
      if (section.isDebugInfo() || BOLT_NOTES.contains(section.name())) {
        writer.copy(bolted, section);
      }
    }
    if (bolted.has(Counters.TABLES)) {
      OldEntries.add(writer, Functions.of(original.elf()), moves);
    }
    guards.section().ifPresent(writer::describe);
    writer.addSymbols(symbols());
    writer.write(output);
    Map<Long, ByteBuffer> changes = correctedNewCode();
    changes.putAll(linksToNewCode());
    changes.putAll(guards.bytes());
    for (String name : TAKEN_IN_PLACE) {
      Section section = bolted.section(name).orElse(Section.NONE);
      if (section.isLoaded() && section.address() < original.file().end()) {
        changes.put(section.address(), bolted.contents(name));
      }
    }
    new ElfEditor(Elf.open(output)).setBytes(changes);
    UnwindRepair.apply(original.file(), Elf.open(output), origins(), guards.unwindEntries());
  }

  /** The old address of each moved function, by the new address of each of its parts. */
  private Map<Long, Long> origins() {
    Map<Long, Long> origins = new HashMap<>();
    moves.forEach((old, moved) -> origins.put(moved, old));
    for (AddressTranslation.Fragment part : AddressTranslation.read(bolted)) {
      origins.put(part.address(), origins.getOrDefault(part.function(), -1L));
    }
    return origins;
  }

  /**
   * A jump at each old entry that can have one, and direct calls from the old code that still runs.
   */
  private Map<Long, ByteBuffer> linksToNewCode() {
    List<RecoveredFunction> functions = original.recovered();
    Map<Long, Long> entries = new HashMap<>(moves);
    functions.stream()
        .filter(RecoveredFunction::isColdPart)
        .forEach(part -> entries.remove(part.address()));
    Map<Long, ByteBuffer> changes = new HashMap<>();
    for (RecoveredFunction function : functions) {
      Long moved = entries.get(function.address());
      if (moved != null && function.entryJump() != 0) {
        changes.put(function.entryJump(), MovedCode.jump(function.entryJump(), moved));
      } else if (function.obstacle().allowsNewCalls()) {
        changes.putAll(MovedCode.redirectCalls(original.file(), function, entries));
      }
    }
    return changes;
  }

  /**
   * BOLT makes moved code take the new address of a function. The program must see the old one. The
   * calls that were made direct for BOLT get their guards.
   */
  private Map<Long, ByteBuffer> correctedNewCode() {
    Map<Long, Long> oldByNew = new HashMap<>();
    for (RecoveredFunction function : original.recovered()) {
      Long moved = moves.get(function.address());
      if (moved != null
          && (!function.isMovable() || oldByNew.put(moved, function.address()) != null)) {
        throw new Problem(
            "BOLT moved or merged the function at 0x%x, which it was told not to"
                .formatted(function.address()),
            "Nothing was changed. Try another version with WELLWORN_BOLT.");
      }
    }
    Map<Long, ByteBuffer> changes = new HashMap<>();
    long end = original.file().end();
    for (Section code : bolted.sections()) {
      // The sections with .bolt. in their name hold the counting runtime.
      if (code.isCode() && code.address() >= end && !code.name().contains(".bolt.")) {
        changes.putAll(MovedCode.replaceTargets(bolted, code, oldByNew, guards.callTargets()));
      }
    }
    return changes;
  }

  /**
   * Functions have their names where they now run, and the code that they left is {@code NAME.org}.
   */
  private List<Symbol> symbols() {
    List<Symbol> symbols = new ArrayList<>();
    new SymbolTable(original.file())
        .defined().stream().filter(symbol -> !symbol.isFunction()).forEach(symbols::add);
    for (Symbol symbol : new SymbolTable(bolted).defined()) {
      if (symbol.isFunction() && !symbol.name().endsWith(".org.0")) {
        symbols.add(symbol);
      }
    }
    for (Function old : oldSymbols) {
      if (moves.containsKey(old.address())) {
        symbols.add(Symbol.function(old.name() + ".org", old.address(), old.size(), true));
      }
    }
    guards
        .section()
        .ifPresent(
            code ->
                symbols.add(Symbol.function("wellworn_guards", code.address(), code.size(), true)));
    return symbols;
  }
}
