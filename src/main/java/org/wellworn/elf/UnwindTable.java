package org.wellworn.elf;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.wellworn.elf.UnwindEntry.Handler;
import org.wellworn.support.Problem;

/**
 * Reads {@code .eh_frame}, and the exception tables that it points to. Stripping keeps both, since
 * exceptions need them. The formats are in the Linux Standard Base, chapter "Exception Frames".
 */
public final class UnwindTable {
  /** Common entries are a few dozen bytes long, and each is read again for every function. */
  private static final int LONGEST_COMMON_ENTRY = 1024;

  private final Elf elf;
  private final ByteBuffer table;
  private final long address;

  /** How many more call sites may be read. It keeps entries that share a table from taking long. */
  private long budget;

  /** What the entries of several functions have in common (a CIE). */
  private record Common(
      String augmentation, int addressEncoding, int handlersEncoding, boolean isOrdinary) {}

  private UnwindTable(Elf elf) {
    this.elf = elf;
    table = elf.contents(".eh_frame");
    address = elf.section(".eh_frame").orElse(Section.NONE).address();
    budget = elf.size();
  }

  /** The entries that cover any code, by address. */
  public static List<UnwindEntry> read(Elf elf) {
    try {
      return new UnwindTable(elf).entries();
    } catch (IndexOutOfBoundsException
        | BufferUnderflowException
        | IllegalArgumentException
        | ArithmeticException e) {
      throw new Problem(
          elf.path() + " has a damaged unwind table (.eh_frame)", "Copy or link it again.", e);
    }
  }

  private List<UnwindEntry> entries() {
    List<UnwindEntry> entries = new ArrayList<>();
    for (int at = 0; at + Integer.BYTES <= table.limit(); at += Integer.BYTES + table.getInt(at)) {
      if (table.getInt(at) != 0) {
        DwarfInput in = record(at);
        int back = in.bytes.getInt();
        if (back != 0) {
          entries.add(entry(in, record(at + Integer.BYTES - back)));
        }
      }
    }
    entries.removeIf(entry -> entry.size() == 0);
    entries.sort(Comparator.comparingLong(UnwindEntry::address));
    return entries;
  }

  /** The bytes that follow the length at a position. */
  private DwarfInput record(int at) {
    ByteBuffer bytes = table.slice(at + Integer.BYTES, table.getInt(at));
    return new DwarfInput(bytes.order(table.order()), address + at + Integer.BYTES);
  }

  private UnwindEntry entry(DwarfInput in, DwarfInput commonInput) {
    Common common = common(commonInput);
    long start = in.pointer(common.addressEncoding);
    long size = in.number(common.addressEncoding);
    long exceptionTable = 0;
    if (common.augmentation.startsWith("z")) {
      long length = in.unsigned();
      int data = in.bytes.position();
      if (common.handlersEncoding != DwarfInput.OMITTED) {
        exceptionTable = in.pointer(common.handlersEncoding);
      }
      in.skip(data + length - in.bytes.position());
    }
    FrameRules rules = new FrameRules();
    rules.follow(commonInput);
    rules.follow(in);
    List<Handler> handlers = new ArrayList<>(0);
    boolean usual = exceptionTable == 0 || readHandlers(exceptionTable, start, handlers);
    return new UnwindEntry(
        start,
        size,
        usual && common.isOrdinary && rules.isOrdinary(),
        rules.changes,
        exceptionTable != 0,
        handlers);
  }

  /** Reads a common entry up to its instructions. */
  private static Common common(DwarfInput in) {
    if (in.bytes.getInt() != 0 || in.bytes.limit() > LONGEST_COMMON_ENTRY) {
      throw new IllegalArgumentException("an entry does not point to a common entry");
    }
    in.skip(1); // The version.
    String augmentation = Elf.string(in.bytes, in.bytes.position());
    in.skip(augmentation.length() + 1L);
    boolean isOrdinary = in.unsigned() == 1; // The unit of code offsets.
    in.signed(); // The unit of stack offsets.
    in.unsigned(); // The column of the return address.
    int addresses = 0;
    int handlers = DwarfInput.OMITTED;
    for (int i = 0; i < augmentation.length(); i++) {
      switch (augmentation.charAt(i)) {
        case 'z' -> in.unsigned();
        case 'R' -> addresses = in.unsignedByte();
        case 'L' -> handlers = in.unsignedByte();
        case 'P' -> in.pointer(in.unsignedByte());
        case 'S' -> isOrdinary = false; // A signal handler's return path.
        default -> throw new IllegalArgumentException("unknown augmentation " + augmentation);
      }
    }
    return new Common(augmentation, addresses, handlers, isOrdinary);
  }

  /** Reads a call site table. It is false if the table is not of the usual, self-contained form. */
  private boolean readHandlers(long exceptionTable, long function, List<Handler> handlers) {
    Section section = elf.sectionAt(exceptionTable);
    DwarfInput in =
        new DwarfInput(elf.loaded(exceptionTable, section.end() - exceptionTable), exceptionTable);
    try {
      int baseEncoding = in.unsignedByte();
      long base = baseEncoding == DwarfInput.OMITTED ? function : in.pointer(baseEncoding);
      if (in.unsignedByte() != DwarfInput.OMITTED) {
        in.unsigned(); // Where the table of types is.
      }
      int encoding = in.unsignedByte();
      long length = in.unsigned();
      long end = in.bytes.position() + length;
      while (in.bytes.position() < end && --budget > 0) {
        long start = function + in.number(encoding);
        long stop = start + in.number(encoding);
        long pad = in.number(encoding);
        in.unsigned(); // The action.
        if (pad != 0) {
          handlers.add(new Handler(start, stop, base + pad));
        }
      }
      return baseEncoding == DwarfInput.OMITTED && in.bytes.position() == end;
    } catch (BufferUnderflowException | IllegalArgumentException otherFormat) {
      return false;
    }
  }
}
