package org.wellworn.elf.debug;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;

/**
 * The shape that some entries share: their tag, and the names and forms of their attributes.
 *
 * <p>Moved code needs a list of ranges where the original had a start and an end. The offset of
 * that list takes the bytes of one of the two, and what is left over gets a name that means
 * nothing. So no entry changes its size, and all references to entries stay right.
 */
record Abbreviation(long code, long tag, int children, List<Attribute> attributes) {
  static final int LOW_PC = 0x11;
  static final int HIGH_PC = 0x12;
  static final int RANGES = 0x55;

  /** It refers to a list that runs parallel to the original's list of locations. */
  private static final int GNU_LOCVIEWS = 0x2137;

  /** DW_AT_hi_user, below which a few more are as unused. */
  private static final int UNUSED = 0x3fff;

  private static final int GNU_DWO_NAME = 0x2130;
  private static final int SKELETON_UNIT = 0x4a;

  record Attribute(int name, int form, long constant) {}

  /** Reads a table, by the codes. */
  static Map<Long, Abbreviation> table(ByteBuffer section, long offset) {
    Map<Long, Abbreviation> table = new LinkedHashMap<>();
    DwarfInput in = DwarfInput.at(section, offset);
    for (long code = in.unsigned(); code != 0; code = in.unsigned()) {
      Abbreviation read =
          new Abbreviation(code, in.unsigned(), in.unsignedByte(), new ArrayList<>());
      int name = (int) in.unsigned();
      for (int form = (int) in.unsigned(); name != 0 || form != 0; form = (int) in.unsigned()) {
        read.attributes.add(
            new Attribute(name, form, form == Form.IMPLICIT_CONST ? in.signed() : 0));
        name = (int) in.unsigned();
      }
      table.put(code, read);
    }
    return table;
  }

  /** The position of an attribute, or -1. */
  int indexOf(int name) {
    for (int i = 0; i < attributes.size(); i++) {
      if (attributes.get(i).name == name) {
        return i;
      }
    }
    return -1;
  }

  /** Whether it stands for a unit whose other entries are in a {@code .dwo} file. */
  boolean isSkeleton() {
    return tag == SKELETON_UNIT || indexOf(GNU_DWO_NAME) >= 0;
  }

  /** The attribute whose first bytes take the offset of the ranges, or -1 if there is no pair. */
  int rangesSlot(Unit unit) {
    int low = indexOf(LOW_PC);
    int high = indexOf(HIGH_PC);
    if (low < 0 || high < 0) {
      return -1;
    }
    return IntStream.of(high, low)
        .filter(slot -> Form.size(attributes.get(slot).form, unit) >= unit.offsetSize())
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("an entry has no room for its ranges"));
  }

  /** Writes the shape that the entries have once they are updated. */
  void writeUpdated(DwarfOutput out, Unit unit) {
    out.unsigned(code).unsigned(tag).put(children);
    int slot = rangesSlot(unit);
    int unused = UNUSED;
    for (int i = 0; i < attributes.size(); i++) {
      Attribute old = attributes.get(i);
      if (i == slot) {
        out.unsigned(RANGES).unsigned(unit.offsetForm());
        if (Form.size(old.form, unit) > unit.offsetSize()) {
          out.unsigned(unused--).unsigned(Form.DATA4);
        }
        continue;
      }
      // The lists in a .dwo file count from the skeleton's start.
      boolean isReplaced = old.name == HIGH_PC || (old.name == LOW_PC && !isSkeleton());
      boolean isDropped = old.name == GNU_LOCVIEWS || (slot >= 0 && isReplaced);
      out.unsigned(isDropped ? unused-- : old.name).unsigned(old.form);
      if (old.form == Form.IMPLICIT_CONST) {
        out.signed(old.constant);
      }
    }
    out.put(0).put(0);
  }
}
