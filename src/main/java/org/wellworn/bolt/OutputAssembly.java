package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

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
import org.wellworn.elf.LandingPads;
import org.wellworn.elf.MovedExports;
import org.wellworn.elf.Probes;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;
import org.wellworn.elf.UnwindRepair;
import org.wellworn.support.Problem;

/**
 * Builds the copy of a file from the original and from the code that BOLT added.
 *
 * <p>Whatever BOLT did to the old code, data, relocations and exported symbols is left behind. The
 * copy has the original's bytes there, but for a jump at the entry of each moved function and the
 * targets of direct calls to it. So all addresses that the program can see stay as they were, and a
 * reference that recovery missed leads to old code that still works.
 */
final class OutputAssembly {
  /** The index of unwind entries stays in its place if the new one fits there. */
  private static final String INDEX = ".eh_frame_hdr";

  /** BOLT keeps the last, and gives the probes their new addresses. */
  private static final List<String> BOLT_NOTES =
      List.of(".note.bolt_info", AddressTranslation.SECTION, Counters.TABLES, Probes.SECTION);

  private final Original original;
  private final Elf bolted;

  /** The new address of each function that moved, by its old one. */
  private final Map<Long, Long> moves;

  private final StubGuards guards;

  private final JoinedCopy joined;

  /** Where BOLT's input ends, and so what it added starts. */
  private final long end;

  /** The old address of each moved function, by the new address of each of its parts. */
  private final Map<Long, Long> origins;

  private OutputAssembly(Original original, BoltOutput output) {
    this.original = original;
    joined = output.joined();
    end = output.inputEnd();
    bolted = output.elf();
    moves = output.moves();
    origins = output.origins();
    guards = new StubGuards(PreparedCopy.ownStubs(original.elf()), moves, bolted);
  }

  /**
   * Writes the copy, without debug info, from BOLT's output.
   *
   * @param named the file whose symbols the copy takes
   */
  static void write(Original original, Elf named, BoltOutput bolted, Path output)
      throws IOException {
    new OutputAssembly(original, bolted).write(named, output);
  }

  private void write(Elf named, Path output) throws IOException {
    ElfWriter writer =
        new ElfWriter(
            original.file(),
            section -> !section.isDebugInfo() && !BOLT_NOTES.contains(section.name()));
    MovedExports exports = new MovedExports(original.file(), parts());
    writer.addSegments(bolted, end, ".bolt.org", exports);
    for (Section section : bolted.sections()) {
      if (section.name().equals(Probes.SECTION) && !section.isLoaded()) {
        writer.add(section, Probes.moved(bolted, joined::original));
      } else if (BOLT_NOTES.contains(section.name()) && !section.isLoaded()) {
        writer.copy(bolted, section);
      }
    }
    if (bolted.has(Counters.TABLES)) {
      OldEntries.add(writer, original.functions(), moves);
    }
    Moves.add(writer, moves);
    joined.offsets().addTo(writer);
    writer.add(CodeMaps.ORIGIN, ByteBuffer.wrap(original.file().buildId().getBytes(UTF_8)));
    guards.sections().forEach(writer::describe);
    List<Symbol> symbols =
        new ArrayList<>(CopySymbols.of(original, named, addedSymbols(), moves, origins));
    guards.symbol().ifPresent(symbols::add);
    writer.addSymbols(symbols);
    writer.write(output);
    exports.useIn(Elf.open(output));
    Map<Long, ByteBuffer> changes = correctedNewCode();
    changes.putAll(linksToNewCode());
    changes.putAll(guards.bytes());
    Section index = bolted.section(INDEX).orElse(Section.NONE);
    if (index.isLoaded() && index.address() < original.file().end()) {
      changes.put(index.address(), bolted.contents(INDEX));
    }
    new ElfEditor(Elf.open(output)).setBytes(changes);
    UnwindRepair.apply(original.file(), Elf.open(output), origins, guards.unwindEntries());
    LandingPads.repair(original.file(), Elf.open(output));
  }

  private List<Symbol> addedSymbols() {
    return new SymbolTable(bolted).kept().stream().filter(each -> each.address() >= end).toList();
  }

  /** The parts of each moved function, by its old address. */
  private Map<Long, List<Symbol>> parts() {
    Map<Long, Long> unseen = new HashMap<>(origins);
    Map<Long, List<Symbol>> parts = new HashMap<>();
    for (Symbol symbol : new SymbolTable(bolted).defined()) {
      Long origin =
          symbol.isFunction() && symbol.size() > 0 ? unseen.remove(symbol.address()) : null;
      if (origin != null && origin >= 0) {
        parts.computeIfAbsent(origin, any -> new ArrayList<>()).add(symbol);
      }
    }
    return parts;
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
   * calls that were made direct for BOLT get their guards. Where BOLT did not move a joined
   * function, the original is called.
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
    Map<Long, Long> jumps = joined.origins();
    Map<Long, Long> calls = new HashMap<>(guards.callTargets());
    jumps.forEach((input, old) -> calls.put(input, calls.getOrDefault(old, old)));
    for (Section code : bolted.sections()) {
      // The sections with .bolt. in their name hold the counting runtime.
      if (code.isCode() && code.address() >= end && !code.name().contains(".bolt.")) {
        changes.putAll(MovedCode.replaceTargets(bolted, code, oldByNew, calls, jumps));
      }
    }
    return changes;
  }
}
