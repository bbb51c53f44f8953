package org.wellworn.elf.debug;

import it.unimi.dsi.fastutil.ints.IntSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.debug.AddressLists.Item;

/** Updates all addresses of code in one unit. */
final class UnitUpdate {
  private static final String INFO = ".debug_info";
  private static final String ADDRESSES = ".debug_addr";
  private static final String LINES = ".debug_line";

  private static final int STMT_LIST = 0x10;
  private static final int ENTRY_PC = 0x52;
  private static final int ADDR_BASE = 0x73;
  private static final int RNGLISTS_BASE = 0x74;
  private static final int CALL_RETURN_PC = 0x7d;
  private static final int CALL_PC = 0x81;
  private static final int LOCLISTS_BASE = 0x8c;
  private static final int GNU_ADDR_BASE = 0x2133;
  private static final int GNU_CALL_SITE = 0x4109;

  /** The attributes that can refer to a list of locations, from DW_AT_location on. */
  private static final IntSet LOCATIONS = IntSet.of(0x02, 0x19, 0x2a, 0x40, 0x48, 0x4a, 0x4d);

  private final DebugSections sections;
  private final AddressMap map;
  private final Unit unit;
  private final Map<Long, Abbreviation> shapes;
  private final DwarfInput in;
  private final Entry root;
  private final AddressLists ranges;
  private final AddressLists locations;

  UnitUpdate(DebugSections sections, AddressMap map, Unit unit, Map<Long, Abbreviation> shapes) {
    this.sections = sections;
    this.map = map;
    this.unit = unit;
    this.shapes = shapes;
    in = DwarfInput.at(sections.read(INFO), unit.entries());
    root = entry(in.unsigned());
    int low = root.shape.indexOf(Abbreviation.LOW_PC);
    long start = low < 0 ? 0 : address(root, low);
    ranges = new AddressLists(sections, unit, false, start, this::indexed);
    locations = new AddressLists(sections, unit, true, start, this::indexed);
  }

  private Entry entry(long code) {
    Abbreviation shape = shapes.get(code);
    if (shape == null) {
      throw new IllegalArgumentException("an entry has an unknown abbreviation");
    }
    return new Entry(shape, in, unit);
  }

  private long placeOf(long index) {
    return root.value(ADDR_BASE) + root.value(GNU_ADDR_BASE) + index * Long.BYTES;
  }

  private long indexed(long index) {
    return DwarfInput.at(sections.read(ADDRESSES), placeOf(index)).fixed(Long.BYTES);
  }

  private long address(Entry entry, int index) {
    return Form.isAddressIndex(entry.form(index))
        ? indexed(entry.values[index])
        : entry.values[index];
  }

  /** Whether its functions and variables are described in a {@code .dwo} file. */
  boolean isSkeleton() {
    return root.shape.isSkeleton();
  }

  /** The unit's code in the original. */
  List<Range> code() {
    return rangesOf(root);
  }

  private List<Range> rangesOf(Entry entry) {
    int low = entry.shape.indexOf(Abbreviation.LOW_PC);
    int high = entry.shape.indexOf(Abbreviation.HIGH_PC);
    int list = entry.shape.indexOf(Abbreviation.RANGES);
    if (low >= 0 && high >= 0) {
      long start = address(entry, low);
      return List.of(
          new Range(start, address(entry, high) + (Form.isAddress(entry.form(high)) ? 0 : start)));
    }
    return list < 0 ? List.of() : read(ranges, entry, list).stream().map(Item::range).toList();
  }

  /** Changes the entries so that they have the updated shapes, which lie at an offset. */
  void apply(long updatedShapes) {
    set(unit.abbreviationsAt(), updatedShapes);
    int lines = root.shape.indexOf(STMT_LIST);
    if (lines >= 0) {
      LineProgram program = new LineProgram(sections.read(LINES), root.values[lines]);
      set(root.positions[lines], program.addUpdated(map, sections.edit(LINES)));
    }
    updateRanges(root);
    while (in.position() < unit.extent().end()) {
      long code = in.unsigned();
      if (code != 0) {
        Entry entry = entry(code);
        updateRanges(entry);
        IntStream.range(0, entry.values.length).forEach(index -> updateAttribute(entry, index));
      }
    }
  }

  private void set(long position, long offset) {
    sections.edit(INFO).set(position, offset, unit.offsetSize());
  }

  private void updateRanges(Entry entry) {
    int slot = entry.shape.rangesSlot(unit);
    int list = entry.shape.indexOf(Abbreviation.RANGES);
    if (slot >= 0 || list >= 0) {
      long offset = ranges.add(map.ranges(rangesOf(entry)).stream().map(Item::new).toList());
      if (slot >= 0) {
        set(entry.positions[slot], offset);
      } else {
        refer(ranges, entry, list, offset);
      }
    }
  }

  private void updateAttribute(Entry entry, int index) {
    int name = entry.shape.attributes().get(index).name();
    int form = entry.form(index);
    boolean isAlone = name == Abbreviation.LOW_PC && entry.shape.indexOf(Abbreviation.HIGH_PC) < 0;
    if (LOCATIONS.contains(name) && (form == Form.LOCLISTX || form == unit.offsetForm())) {
      refer(locations, entry, index, locations.add(moved(read(locations, entry, index))));
    } else if (name == CALL_RETURN_PC || (isAlone && entry.shape.tag() == GNU_CALL_SITE)) {
      setAddress(entry, index, map.after(address(entry, index)));
    } else if (name == CALL_PC || name == ENTRY_PC || isAlone) {
      setAddress(entry, index, map.point(address(entry, index)));
    }
  }

  private void setAddress(Entry entry, int index, long address) {
    if (entry.form(index) == Form.ADDR) {
      sections.edit(INFO).set(entry.positions[index], address, Long.BYTES);
    } else if (Form.isAddressIndex(entry.form(index)) && !isSkeleton()) {
      sections.edit(ADDRESSES).set(placeOf(entry.values[index]), address, Long.BYTES);
    }
  }

  private List<Item> moved(List<Item> old) {
    List<Item> items = new ArrayList<>();
    for (Item item : old) {
      if (item.isDefault()) {
        items.add(item);
      } else if (item.range().isEmpty() && item.range().start() > 0) {
        // GDB takes an empty range at a function's entry for the value on entry.
        long point = map.point(item.range().start());
        items.add(new Item(new Range(point, point), item.expression()));
      } else {
        map.ranges(List.of(item.range()))
            .forEach(range -> items.add(new Item(range, item.expression())));
      }
    }
    return items;
  }

  /** Where the unit's table of offsets starts, if an attribute refers to a list by its number. */
  private long table(Entry entry, int index) {
    return switch (entry.form(index)) {
      case Form.LOCLISTX -> root.value(LOCLISTS_BASE);
      case Form.RNGLISTX -> root.value(RNGLISTS_BASE);
      default -> -1;
    };
  }

  private List<Item> read(AddressLists lists, Entry entry, int index) {
    long table = table(entry, index);
    if (table < 0) {
      return lists.read(entry.values[index]);
    }
    long slot = table + entry.values[index] * unit.offsetSize();
    return lists.read(
        table + DwarfInput.at(sections.read(lists.section), slot).fixed(unit.offsetSize()));
  }

  private void refer(AddressLists lists, Entry entry, int index, long offset) {
    long table = table(entry, index);
    if (table < 0) {
      set(entry.positions[index], offset);
    } else {
      long slot = table + entry.values[index] * unit.offsetSize();
      sections.edit(lists.section).set(slot, offset - table, unit.offsetSize());
    }
  }
}
