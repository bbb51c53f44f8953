package org.wellworn.elf.debug;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongUnaryOperator;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;
import org.wellworn.elf.Elf;

/**
 * Reads one unit's lists of ranges or of locations, and adds their updated copies to the end of the
 * section. The copies hold whole addresses, and so depend on no base.
 */
final class AddressLists {
  /** The kinds of entry in DWARF 5, as lists of locations number them. */
  private static final int END = 0;

  private static final int BASE_ADDRESSX = 1;
  private static final int STARTX_ENDX = 2;
  private static final int STARTX_LENGTH = 3;
  private static final int OFFSET_PAIR = 4;
  private static final int DEFAULT = 5;
  private static final int BASE_ADDRESS = 6;
  private static final int START_END = 7;
  private static final int START_LENGTH = 8;

  private static final Range EVERYWHERE = new Range(-1, -1);

  final String section;
  private final DebugSections sections;
  private final Unit unit;
  private final boolean hasLocations;
  private final long unitStart;
  private final LongUnaryOperator indexed;
  private int started = -1;

  /** A range, and in a list of locations the expression that holds there. */
  record Item(Range range, ByteBuffer expression) {
    Item(Range range) {
      this(range, Elf.buffer(0));
    }

    boolean isDefault() {
      return range.equals(EVERYWHERE);
    }
  }

  /**
   * Prepares for one kind of list.
   *
   * @param indexed gives the address that has a number in {@code .debug_addr}
   */
  AddressLists(
      DebugSections sections,
      Unit unit,
      boolean hasLocations,
      long unitStart,
      LongUnaryOperator indexed) {
    this.sections = sections;
    this.unit = unit;
    this.hasLocations = hasLocations;
    this.unitStart = unitStart;
    this.indexed = indexed;
    if (unit.version() >= 5) {
      section = hasLocations ? ".debug_loclists" : ".debug_rnglists";
    } else {
      section = hasLocations ? ".debug_loc" : ".debug_ranges";
    }
  }

  List<Item> read(long offset) {
    DwarfInput in = DwarfInput.at(sections.read(section), offset);
    return unit.version() >= 5 ? readKinds(in) : readPairs(in);
  }

  private List<Item> readPairs(DwarfInput in) {
    List<Item> items = new ArrayList<>();
    for (long base = unitStart; ; ) {
      long start = in.fixed(Long.BYTES);
      long end = in.fixed(Long.BYTES);
      if (start == 0 && end == 0) {
        return items;
      } else if (start == -1) {
        base = end;
      } else {
        Range range = new Range(base + start, base + end);
        items.add(new Item(range, in.take(hasLocations ? in.fixed(Short.BYTES) : 0)));
      }
    }
  }

  private List<Item> readKinds(DwarfInput in) {
    List<Item> items = new ArrayList<>();
    long base = unitStart;
    for (int code = in.unsignedByte(); code != END; code = in.unsignedByte()) {
      // Lists of ranges have no default entry, and number the later kinds one lower.
      int kind = hasLocations || code < DEFAULT ? code : code + 1;
      if (kind == BASE_ADDRESS || kind == BASE_ADDRESSX) {
        base = kind == BASE_ADDRESS ? in.fixed(Long.BYTES) : indexed.applyAsLong(in.unsigned());
      } else {
        items.add(new Item(range(kind, in, base), in.take(hasLocations ? in.unsigned() : 0)));
      }
    }
    return items;
  }

  private Range range(int kind, DwarfInput in, long base) {
    return switch (kind) {
      case STARTX_ENDX ->
          new Range(indexed.applyAsLong(in.unsigned()), indexed.applyAsLong(in.unsigned()));
      case STARTX_LENGTH -> ofLength(indexed.applyAsLong(in.unsigned()), in.unsigned());
      case OFFSET_PAIR -> new Range(base + in.unsigned(), base + in.unsigned());
      case DEFAULT -> EVERYWHERE;
      case START_END -> new Range(in.fixed(Long.BYTES), in.fixed(Long.BYTES));
      case START_LENGTH -> ofLength(in.fixed(Long.BYTES), in.unsigned());
      default -> throw new IllegalArgumentException("a list has an entry of kind " + kind);
    };
  }

  private static Range ofLength(long start, long length) {
    return new Range(start, start + length);
  }

  /** Adds a list, and returns its offset. */
  long add(List<Item> items) {
    DwarfOutput out = sections.edit(section);
    if (unit.version() >= 5 && started < 0) {
      started = unit.extent().start(out);
      // The version, the sizes of addresses and segments, and an empty table of offsets.
      out.fixed(5, Short.BYTES).put(Long.BYTES).put(0).fixed(0, Integer.BYTES);
    }
    long offset = out.size();
    if (unit.version() >= 5) {
      items.forEach(item -> addKind(out, item));
      out.put(END);
      unit.extent().finish(out, started);
    } else {
      out.fixed(-1, Long.BYTES).fixed(0, Long.BYTES);
      for (Item item : items) {
        out.fixed(item.range.start(), Long.BYTES).fixed(item.range.end(), Long.BYTES);
        out.fixed(item.expression.limit(), hasLocations ? Short.BYTES : 0).put(item.expression);
      }
      out.fixed(0, Long.BYTES).fixed(0, Long.BYTES);
    }
    return offset;
  }

  private void addKind(DwarfOutput out, Item item) {
    if (item.isDefault()) {
      out.put(DEFAULT);
    } else {
      out.put(hasLocations ? START_LENGTH : START_LENGTH - 1).fixed(item.range.start(), Long.BYTES);
      out.unsigned(item.range.end() - item.range.start());
    }
    if (hasLocations) {
      out.unsigned(item.expression.limit()).put(item.expression);
    }
  }
}
