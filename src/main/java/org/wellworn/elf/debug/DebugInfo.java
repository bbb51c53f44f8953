package org.wellworn.elf.debug;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfWriter;

/**
 * A file's debug info, updated for a copy in which code has moved. Only the units that describe
 * moved code are changed. Their new lists and line tables follow the old ones in each section.
 *
 * <p>No library that Wellworn ships writes DWARF. BOLT does, but gets the file numbers of GCC's
 * DWARF 5 wrong, and reads neither compressed nor separate debug info.
 */
public final class DebugInfo {
  private static final String ABBREVIATIONS = ".debug_abbrev";
  private static final String INDEX = ".debug_aranges";

  /** The heap holds the sections as they were, as they become, and room for them to grow. */
  private static final int COPIES = 6;

  private final DebugSections sections;
  private final AddressMap map;
  private final Map<Long, Map<Long, Abbreviation>> shapes = new HashMap<>();
  private final Map<List<Long>, Long> updatedShapes = new HashMap<>();

  /** The code of each changed unit, by the unit's offset. */
  private final Map<Long, List<Range>> changed = new HashMap<>();

  private boolean isSplit;

  /** Says why debug info cannot be updated. */
  public static final class Unsupported extends Exception {
    private static final long serialVersionUID = 1;

    private Unsupported(String reason, @Nullable Throwable cause) {
      super(reason, cause);
    }
  }

  private DebugInfo(Elf file, AddressMap map) {
    sections = new DebugSections(file);
    this.map = map;
  }

  /** Whether a file holds debug info itself. */
  public static boolean isIn(Elf file) {
    return file.has(".debug_info") || file.has(".zdebug_info");
  }

  /** Updates the debug info that a file holds. */
  public static DebugInfo updated(Elf file, AddressMap map) throws Unsupported {
    try {
      DebugInfo info = new DebugInfo(file, map);
      if (info.sections.size() > Math.min(Runtime.getRuntime().maxMemory() / COPIES, 1 << 29)) {
        throw new Unsupported("its %d MB are too much".formatted(info.sections.size() >> 20), null);
      }
      info.updateUnits();
      info.updateIndex();
      return info;
    } catch (IllegalArgumentException
        | IndexOutOfBoundsException
        | BufferUnderflowException
        | NegativeArraySizeException
        | ArithmeticException e) {
      throw new Unsupported("it is damaged, or has an unknown form", e);
    }
  }

  private void updateUnits() {
    ByteBuffer info = sections.read(".debug_info");
    for (long offset = 0; offset < info.limit(); ) {
      Unit unit = Unit.read(info, offset);
      if (unit.mayHaveCode()) {
        update(unit);
      }
      offset = unit.extent().end();
    }
  }

  private void update(Unit unit) {
    // Units that share a table follow each other, and all tables together would fill the heap.
    shapes.keySet().retainAll(Set.of(unit.abbreviations()));
    Map<Long, Abbreviation> table =
        shapes.computeIfAbsent(
            unit.abbreviations(),
            offset -> Abbreviation.table(sections.read(ABBREVIATIONS), offset));
    UnitUpdate update = new UnitUpdate(sections, map, unit, table);
    if (update.code().stream().anyMatch(map::changes)) {
      List<Long> key =
          List.of(unit.abbreviations(), (long) unit.version(), (long) unit.offsetSize());
      update.apply(updatedShapes.computeIfAbsent(key, any -> addUpdated(table.values(), unit)));
      changed.put(unit.offset(), map.ranges(update.code()));
      isSplit |= update.isSkeleton();
    }
  }

  private long addUpdated(Collection<Abbreviation> table, Unit unit) {
    DwarfOutput out = sections.edit(ABBREVIATIONS);
    long offset = out.size();
    table.forEach(shape -> shape.writeUpdated(out, unit));
    out.put(0);
    return offset;
  }

  /** Writes the table by which debuggers find the unit for an address. */
  private void updateIndex() {
    ByteBuffer old = sections.read(INDEX);
    DwarfOutput out = new DwarfOutput();
    for (long offset = 0; offset < old.limit(); ) {
      DwarfInput in = DwarfInput.at(old, offset);
      Extent extent = Extent.read(in);
      long version = in.fixed(Short.BYTES);
      long unit = in.fixed(extent.offsetSize());
      List<Range> code = changed.get(unit);
      if (code == null) {
        out.put(DwarfInput.at(old, offset).take(extent.end() - offset));
      } else {
        int first = out.size();
        int start = extent.start(out);
        out.fixed(version, Short.BYTES).fixed(unit, extent.offsetSize()).put(Long.BYTES).put(0);
        out.fixed(0, (first - out.size()) & (2 * Long.BYTES - 1));
        code.forEach(
            each ->
                out.fixed(each.start(), Long.BYTES).fixed(each.end() - each.start(), Long.BYTES));
        out.fixed(0, Long.BYTES).fixed(0, Long.BYTES);
        extent.finish(out, start);
      }
      offset = extent.end();
    }
    if (old.hasRemaining()) {
      sections.replace(INDEX, out);
    }
  }

  /** Whether some moved code has its variables in {@code .dwo} files, which are not updated. */
  public boolean isSplit() {
    return isSplit;
  }

  /** Adds the debug sections to a file. */
  public void addTo(ElfWriter writer) throws IOException {
    sections.addTo(writer);
  }
}
