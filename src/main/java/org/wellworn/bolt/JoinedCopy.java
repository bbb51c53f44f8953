package org.wellworn.bolt;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.wellworn.code.Dispatch;
import org.wellworn.code.Dispatch.Form;
import org.wellworn.code.JoinedFunction;
import org.wellworn.code.JumpTable;
import org.wellworn.code.MovedCode;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.ExtendedUnwindTable;
import org.wellworn.elf.Probes;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;

/**
 * BOLT's input for one run: the prepared copy, with a further segment that holds a {@link
 * JoinedFunction} for each chosen function that BOLT would not see whole. Those have names, jump
 * tables and unwind entries of their own, and the chosen functions call them. Nothing of that
 * segment reaches the output but through BOLT.
 */
final class JoinedCopy {
  private static final int ALIGNMENT = 16;
  private static final byte PADDING = (byte) 0xcc;

  /** The number of the joined code's section symbol. The prepared copy's relocations use 1. */
  private static final int JOINED_SYMBOL = 2;

  private final Elf prepared;
  private final ExtendedUnwindTable unwinding;
  private final List<RecoveredFunction> others = new ArrayList<>();

  /** By their address in this copy. */
  private final NavigableMap<Long, Body> bodies = new TreeMap<>();

  private final long start;
  private final JoinedOffsets offsets = new JoinedOffsets();
  private long end;

  private record Body(long original, JoinedFunction code, Set<Long> tables) {}

  /** Joins those of some functions that need it. Each is listed with its cold parts after it. */
  JoinedCopy(Original source, Selection selection, List<List<RecoveredFunction>> families) {
    prepared = source.elf();
    unwinding = new ExtendedUnwindTable(prepared);
    start = ElfWriter.freeAddress(prepared).orElse(0);
    end = start;
    NavigableMap<Long, Dispatch> dispatches = PreparedCopy.dispatches(prepared);
    Set<Long> starts =
        source.recovered().stream().map(RecoveredFunction::address).collect(Collectors.toSet());
    for (List<RecoveredFunction> parts : families) {
      Map<Long, Dispatch> own = new HashMap<>();
      parts.forEach(
          part -> own.putAll(dispatches.subMap(part.address(), part.address() + part.size())));
      if (start == 0 || !needsJoining(parts, own)) {
        others.addAll(parts);
        continue;
      }
      JoinedFunction code = new JoinedFunction(prepared, parts, own, starts::contains);
      Set<Long> tables = own.values().stream().map(Dispatch::table).collect(Collectors.toSet());
      bodies.put(end, new Body(parts.get(0).address(), code, tables));
      offsets.add(selection.functions(), code);
      // BOLT takes a jump to the end for one that cannot happen only if padding follows.
      end = aligned(end + code.size() + 1);
    }
  }

  private boolean needsJoining(List<RecoveredFunction> parts, Map<Long, Dispatch> dispatches) {
    return (parts.size() > 1 || dispatches.values().stream().anyMatch(d -> d.form() != Form.NAMED))
        && dispatches.values().stream().noneMatch(each -> each.form() == Form.OTHER)
        && parts.stream().allMatch(part -> unwinding.isPlain(part.address()));
  }

  private static long aligned(long address) {
    return (address + ALIGNMENT - 1) & -ALIGNMENT;
  }

  /** Which code of the original each offset of a joined function stands for. */
  JoinedOffsets offsets() {
    return offsets;
  }

  /** The original address of each joined function, by its address in this copy. */
  Map<Long, Long> origins() {
    Map<Long, Long> origins = new HashMap<>();
    bodies.forEach((address, body) -> origins.put(address, body.original));
    return origins;
  }

  /** The original address of an instruction of a joined function; any other address stays. */
  long original(long address) {
    Map.Entry<Long, Body> body = address < end ? bodies.floorEntry(address) : null;
    return body == null
        ? address
        : body.getValue().code.offsets().long2IntEntrySet().stream()
            .filter(each -> body.getKey() + each.getIntValue() == address)
            .mapToLong(each -> each.getLongKey())
            .findFirst()
            .orElse(address);
  }

  /** The file for BOLT: the prepared copy if nothing was joined, and else a new one at a path. */
  Path write(Path file) throws IOException {
    if (bodies.isEmpty()) {
      return prepared.path();
    }
    Section text = Section.code(".text.joined", start, end - start);
    List<Symbol> symbols = new ArrayList<>();
    symbols.add(Symbol.section(prepared.section(".text").orElseThrow()));
    symbols.add(Symbol.section(text));
    symbols.addAll(new SymbolTable(prepared).kept());
    Map<Long, Long> callees = new HashMap<>();
    Map<Long, Long> instructions = new HashMap<>();
    bodies.forEach(
        (address, body) -> {
          callees.put(body.original, address);
          symbols.add(
              Symbol.function(
                  JoinedOffsets.symbol(body.original), address, body.code.size(), false));
          unwinding.add(address, body.code.size(), body.code.offsets());
          if (prepared.has(Probes.SECTION)) {
            body.code.offsets().forEach((old, offset) -> instructions.put(old, address + offset));
          }
        });
    NavigableMap<Long, JumpTable> tables = tables();
    tables.values().forEach(table -> symbols.add(PreparedCopy.symbolOf(table)));
    long tablesEnd = tables.values().stream().mapToLong(JumpTable::end).max().orElse(end);
    Section constants = Section.constants(".rodata.joined", end, aligned(tablesEnd + 1) - end);
    ByteBuffer frames = unwinding.at(constants.end());

    ElfWriter writer = new ElfWriter(prepared, section -> false);
    writer.load(text, code(callees, tables), "");
    writer.load(constants, entries(constants, tables), "");
    writer.load(Section.constants(".eh_frame", constants.end(), frames.limit()), frames, ".old");
    prepared
        .section(Probes.SECTION)
        .ifPresent(
            notes ->
                writer.add(notes, Probes.moved(prepared, at -> instructions.getOrDefault(at, at))));
    writer.addSymbols(symbols);
    writer.keepRelocations();
    writer.addRelocations(
        constants,
        tables.values().stream()
            .<Relocation>flatMap(
                table -> PreparedCopy.relocationsOf(table, text, JOINED_SYMBOL).stream())
            .toList());
    writer.write(file);
    Map<Long, ByteBuffer> calls = new HashMap<>();
    others.forEach(part -> calls.putAll(MovedCode.redirectCalls(prepared, part, callees)));
    new ElfEditor(Elf.open(file)).setBytes(calls);
    return file;
  }

  /** The tables of the joined functions, which follow their code, by their original address. */
  private NavigableMap<Long, JumpTable> tables() {
    Map<Long, JumpTable> originals = PreparedCopy.tables(prepared);
    NavigableMap<Long, JumpTable> tables = new TreeMap<>();
    long next = end;
    for (Map.Entry<Long, Body> body : bodies.entrySet()) {
      JoinedFunction code = body.getValue().code;
      for (long address : body.getValue().tables.stream().sorted().toList()) {
        JumpTable old = Objects.requireNonNull(originals.get(address));
        JumpTable table =
            new JumpTable(
                next,
                prepared.sectionAt(address).isConstant() ? old.width() : Integer.BYTES,
                LongArrayList.toList(
                    old.targets().longStream().map(each -> body.getKey() + code.offsetOf(each))));
        tables.put(address, table);
        next = aligned(table.end());
      }
    }
    return tables;
  }

  private ByteBuffer code(Map<Long, Long> callees, Map<Long, JumpTable> tables) {
    ByteBuffer code = Elf.buffer((int) (end - start));
    bodies.forEach(
        (address, body) -> {
          body.code.write(
              code,
              address,
              callee -> callees.getOrDefault(callee, callee),
              table -> Objects.requireNonNull(tables.get(table)).address());
          do {
            code.put(PADDING);
          } while (code.position() % ALIGNMENT != 0);
        });
    return code.flip();
  }

  private static ByteBuffer entries(Section section, Map<Long, JumpTable> tables) {
    ByteBuffer entries = Elf.buffer((int) section.size());
    for (JumpTable table : tables.values()) {
      entries.position((int) (table.address() - section.address()));
      for (long target : table.targets()) {
        if (table.width() == Long.BYTES) {
          entries.putLong(target);
        } else {
          entries.putInt((int) (target - table.address()));
        }
      }
    }
    return entries.clear();
  }
}
