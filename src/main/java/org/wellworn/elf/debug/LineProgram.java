package org.wellworn.elf.debug;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;

/** One unit's table of source lines, as in section 6.2 of DWARF 5. */
final class LineProgram {
  private static final int EXTENDED = 0;
  private static final int COPY = 1;
  private static final int ADVANCE_PC = 2;
  private static final int ADVANCE_LINE = 3;
  private static final int SET_FILE = 4;
  private static final int SET_COLUMN = 5;
  private static final int NEGATE_STMT = 6;
  private static final int CONST_ADD_PC = 8;
  private static final int FIXED_ADVANCE_PC = 9;
  private static final int PROLOGUE_END = 10;
  private static final int EPILOGUE_BEGIN = 11;
  private static final int END_SEQUENCE = 1;
  private static final int SET_ADDRESS = 2;
  private static final int SET_DISCRIMINATOR = 4;
  private static final int LAST_OPCODE = 255;

  private final Extent extent;

  /** All between the length and the program. It names the files, and is copied as it is. */
  private final ByteBuffer header;

  private final boolean startsAsStatement;
  private final int lineBase;
  private final int lineRange;
  private final int opcodeBase;
  private final ByteBuffer operandCounts;
  private final List<Sequence> sequences = new ArrayList<>();

  /** The registers of the machine that the program runs on, and so a row of the table. */
  private static final class Row {
    long address;
    long file = 1;
    long line = 1;
    long column;
    long discriminator;
    boolean isStatement;

    /** PROLOGUE_END and EPILOGUE_BEGIN, as bits. */
    int marks;

    /** The same place in the source at an address, without the marks. */
    Row at(long newAddress, boolean statement) {
      Row row = new Row();
      row.address = newAddress;
      row.file = file;
      row.line = line;
      row.column = column;
      row.discriminator = discriminator;
      row.isStatement = statement;
      return row;
    }
  }

  /** The rows of the code up to an end, by address. */
  private record Sequence(List<Row> rows, long end) {
    long start() {
      return rows.get(0).address;
    }
  }

  LineProgram(ByteBuffer section, long offset) {
    DwarfInput in = DwarfInput.at(section, offset);
    extent = Extent.read(in);
    int start = in.position();
    long version = in.fixed(Short.BYTES);
    in.skip(version >= 5 ? 2 : 0);
    long program = in.fixed(extent.offsetSize()) + in.position();
    if (in.unsignedByte() != 1 || (version >= 4 && in.unsignedByte() != 1)) {
      throw new IllegalArgumentException("a line table is for another processor");
    }
    startsAsStatement = in.unsignedByte() != 0;
    lineBase = (byte) in.unsignedByte();
    lineRange = in.unsignedByte();
    opcodeBase = in.unsignedByte();
    operandCounts = in.take(opcodeBase - 1L);
    header = DwarfInput.at(section, start).take(program - start);
    run(DwarfInput.at(section, program));
  }

  private Row initial() {
    return new Row().at(0, startsAsStatement);
  }

  private void run(DwarfInput in) {
    List<Row> rows = new ArrayList<>();
    Row row = initial();
    while (in.position() < extent.end()) {
      int opcode = in.unsignedByte();
      if (opcode >= opcodeBase || opcode == COPY) {
        if (opcode >= opcodeBase) {
          row.address += (opcode - opcodeBase) / lineRange;
          row.line += lineBase + (opcode - opcodeBase) % lineRange;
        }
        rows.add(row);
        row = row.at(row.address, row.isStatement);
        row.discriminator = 0;
      } else if (opcode != EXTENDED) {
        standard(opcode, in, row);
      } else if (extended(in, row) == END_SEQUENCE) {
        if (!rows.isEmpty()) {
          sequences.add(new Sequence(rows, row.address));
        }
        rows = new ArrayList<>();
        row = initial();
      }
    }
  }

  private void standard(int opcode, DwarfInput in, Row row) {
    switch (opcode) {
      case ADVANCE_PC -> row.address += in.unsigned();
      case ADVANCE_LINE -> row.line += in.signed();
      case SET_FILE -> row.file = in.unsigned();
      case SET_COLUMN -> row.column = in.unsigned();
      case NEGATE_STMT -> row.isStatement = !row.isStatement;
      case CONST_ADD_PC -> row.address += (LAST_OPCODE - opcodeBase) / lineRange;
      case FIXED_ADVANCE_PC -> row.address += in.fixed(Short.BYTES);
      case PROLOGUE_END, EPILOGUE_BEGIN -> row.marks |= 1 << opcode;
      default -> IntStream.range(0, operandCounts.get(opcode - 1)).forEach(any -> in.unsigned());
    }
  }

  private static int extended(DwarfInput in, Row row) {
    DwarfInput operation = DwarfInput.at(in.take(in.unsigned()), 0);
    int opcode = operation.unsignedByte();
    switch (opcode) {
      case SET_ADDRESS -> row.address = operation.fixed(Long.BYTES);
      case SET_DISCRIMINATOR -> row.discriminator = operation.unsigned();
      case END_SEQUENCE -> {}
      default -> throw new IllegalArgumentException("a line table has the operation " + opcode);
    }
    return opcode;
  }

  /** Adds the table for the code where it now is to a section, and returns its offset. */
  long addUpdated(AddressMap map, DwarfOutput out) {
    List<Sequence> parts = new ArrayList<>();
    for (Sequence old : sequences) {
      map.pieces(new Range(old.start(), old.end)).forEach(piece -> parts.add(part(old, piece)));
    }
    parts.sort(Comparator.comparingLong(Sequence::start));
    long offset = out.size();
    int start = extent.start(out);
    out.put(header);
    Row last = null;
    for (int i = 0; i < parts.size(); i++) {
      Sequence part = parts.get(i);
      if (last == null) {
        last = initial().at(part.start(), startsAsStatement);
        out.put(EXTENDED).put(1 + Long.BYTES).put(SET_ADDRESS).fixed(part.start(), Long.BYTES);
      }
      for (Row row : part.rows) {
        write(out, last, row);
        last = row;
      }
      if (i + 1 == parts.size() || parts.get(i + 1).start() != part.end) {
        out.put(ADVANCE_PC)
            .unsigned(part.end - last.address)
            .put(EXTENDED)
            .put(1)
            .put(END_SEQUENCE);
        last = null;
      }
    }
    extent.finish(out, start);
    return offset;
  }

  /**
   * The rows of a piece. One that starts in the middle of a row, or is an added jump, goes on with
   * that line and is no place for a breakpoint.
   */
  private static Sequence part(Sequence old, AddressMap.Piece piece) {
    int first = firstFrom(old.rows, piece.old());
    int after = firstFrom(old.rows, piece.isLinear() ? piece.oldEnd() : piece.old() + 1);
    List<Row> rows = new ArrayList<>();
    if (piece.isAdded()) {
      return new Sequence(List.of(old.rows.get(after - 1).at(piece.now(), false)), piece.end());
    } else if (first == after || old.rows.get(first).address > piece.old()) {
      rows.add(old.rows.get(first - 1).at(piece.now(), false));
    }
    for (Row row : old.rows.subList(first, after)) {
      Row moved = row.at(piece.now() + row.address - piece.old(), row.isStatement);
      moved.marks = row.marks;
      rows.add(moved);
    }
    return new Sequence(rows, piece.end());
  }

  private static int firstFrom(List<Row> rows, long address) {
    int low = 0;
    for (int high = rows.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (rows.get(middle).address >= address) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  private void write(DwarfOutput out, Row last, Row row) {
    if (row.file != last.file) {
      out.put(SET_FILE).unsigned(row.file);
    }
    if (row.column != last.column) {
      out.put(SET_COLUMN).unsigned(row.column);
    }
    if (row.isStatement != last.isStatement) {
      out.put(NEGATE_STMT);
    }
    if (row.discriminator != 0) {
      ByteBuffer operation =
          new DwarfOutput().put(SET_DISCRIMINATOR).unsigned(row.discriminator).bytes();
      out.put(EXTENDED).unsigned(operation.limit()).put(operation);
    }
    IntStream.of(PROLOGUE_END, EPILOGUE_BEGIN)
        .filter(mark -> (row.marks >> mark & 1) != 0)
        .forEach(out::put);
    long bytes = row.address - last.address;
    long lines = row.line - last.line - lineBase;
    long special = opcodeBase + lines + bytes * lineRange;
    if (lines >= 0 && lines < lineRange && bytes >= 0 && special <= LAST_OPCODE) {
      out.put(special);
    } else {
      out.put(ADVANCE_PC).unsigned(bytes).put(ADVANCE_LINE).signed(row.line - last.line).put(COPY);
    }
  }
}
