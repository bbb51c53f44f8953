package org.wellworn.elf.debug;

import org.wellworn.elf.DwarfInput;

/** An entry of {@code .debug_info} (a DIE), with the value and the position of each attribute. */
final class Entry {
  final Abbreviation shape;
  final long[] values;
  final int[] positions;

  Entry(Abbreviation shape, DwarfInput in, Unit unit) {
    this.shape = shape;
    values = new long[shape.attributes().size()];
    positions = new int[values.length];
    for (int i = 0; i < values.length; i++) {
      Abbreviation.Attribute attribute = shape.attributes().get(i);
      positions[i] = in.position();
      values[i] = Form.read(attribute.form(), in, unit) + attribute.constant();
    }
  }

  int form(int index) {
    return shape.attributes().get(index).form();
  }

  /** The value of an attribute, or 0 if there is none. */
  long value(int name) {
    int index = shape.indexOf(name);
    return index < 0 ? 0 : values[index];
  }
}
