package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/**
 * One entry of {@code .eh_frame} (an FDE) with all that it tells an unwinder. Its rules and
 * handlers are read on demand, and damage in them shows as an unchecked exception.
 */
public final class FrameDescription {
  private static final int INDIRECT = 0x80;

  private final List<LoadedRange> ranges;
  private final Common common;
  private final long address;
  private final long size;
  private final long exceptionTable;
  private final ByteBuffer instructions;

  /** A pointer, or if it is indirect the place where the loader stores one. */
  public record Pointer(long address, boolean isIndirect) {
    static final Pointer NONE = new Pointer(0, false);

    static Pointer read(DwarfInput in, int encoding) {
      long address = in.pointer(encoding);
      return address == 0 ? NONE : new Pointer(address, (encoding & INDIRECT) != 0);
    }
  }

  /** What the entries of several functions have in common (a CIE). */
  record Common(
      String augmentation,
      long codeUnit,
      long stackUnit,
      long returnColumn,
      int addressEncoding,
      int tableEncoding,
      Pointer personality,
      ByteBuffer instructions) {}

  private FrameDescription(List<LoadedRange> ranges, Common common, DwarfInput in) {
    this.ranges = ranges;
    this.common = common;
    address = direct(in, common.addressEncoding);
    size = in.number(common.addressEncoding);
    long table = 0;
    if (common.augmentation.startsWith("z")) {
      long end = in.unsigned() + in.bytes.position();
      table = common.tableEncoding == DwarfInput.OMITTED ? 0 : direct(in, common.tableEncoding);
      in.skip(end - in.bytes.position());
    }
    if (size != (int) size || size < 0) {
      throw new IllegalArgumentException("an entry has an impossible size");
    }
    exceptionTable = table;
    instructions = in.bytes.slice();
  }

  /** Stands for the entry that a function lacks. It has no rules, and agrees only with its like. */
  private FrameDescription(long address, long size) {
    ranges = List.of();
    common = new Common("", 1, 1, 0, 0, DwarfInput.OMITTED, Pointer.NONE, Elf.buffer(0));
    this.address = address;
    this.size = size;
    exceptionTable = 0;
    instructions = Elf.buffer(0);
  }

  static FrameDescription bare(Symbol function) {
    return new FrameDescription(function.address(), function.size());
  }

  /** Whether it only stands for an entry that the file lacks. */
  public boolean isBare() {
    return ranges.isEmpty();
  }

  static long direct(DwarfInput in, int encoding) {
    if ((encoding & INDIRECT) != 0) {
      throw new IllegalArgumentException("an address of code or of a table is indirect");
    }
    return in.pointer(encoding);
  }

  static FrameDescription read(List<LoadedRange> ranges, long at, Map<Long, Common> commons) {
    DwarfInput in = record(ranges, at);
    Common common =
        commons.computeIfAbsent(
            at + Integer.BYTES - in.bytes.getInt(), place -> common(record(ranges, place)));
    return new FrameDescription(ranges, common, in);
  }

  private static DwarfInput record(List<LoadedRange> ranges, long at) {
    DwarfInput in = LoadedRange.input(ranges, at);
    in.bytes.limit(Math.addExact(Integer.BYTES, in.bytes.getInt()));
    return in;
  }

  private static Common common(DwarfInput in) {
    int version = in.bytes.getInt() == 0 ? in.unsignedByte() : 0;
    String augmentation = Elf.string(in.bytes, in.bytes.position());
    if ((version != 1 && version != 3) || !augmentation.matches("(z[PLRS]*)?")) {
      throw new IllegalArgumentException("a common entry has an unknown form");
    }
    in.skip(augmentation.length() + 1L);
    long codeUnit = in.unsigned();
    long stackUnit = in.signed();
    long returnColumn = version == 1 ? in.unsignedByte() : in.unsigned();
    long end = (augmentation.isEmpty() ? 0 : in.unsigned()) + in.bytes.position();
    int addresses = 0;
    int tables = DwarfInput.OMITTED;
    Pointer personality = Pointer.NONE;
    for (int i = 0; i < augmentation.length(); i++) {
      switch (augmentation.charAt(i)) {
        case 'R' -> addresses = in.unsignedByte();
        case 'L' -> tables = in.unsignedByte();
        case 'P' -> personality = Pointer.read(in, in.unsignedByte());
        default -> {}
      }
    }
    in.skip(end - in.bytes.position());
    return new Common(
        augmentation,
        codeUnit,
        stackUnit,
        returnColumn,
        addresses,
        tables,
        personality,
        in.bytes.slice());
  }

  /**
   * Reads a common entry from its version up to the pointer to its personality routine, and returns
   * that pointer's encoding, if it has one.
   */
  static OptionalInt skipToPersonality(DwarfInput in) {
    in.skip(1); // The version.
    String augmentation = Elf.string(in.bytes, in.position());
    if (!augmentation.contains("P")) {
      return OptionalInt.empty();
    }
    in.skip(augmentation.length() + 1L);
    // The two units, the column of the return address, and the length of what follows.
    for (int i = 0; i < 4; i++) {
      in.unsigned();
    }
    in.skip(augmentation.indexOf('P') - 1L);
    return OptionalInt.of(in.unsignedByte());
  }

  /** Where its code starts. */
  public long address() {
    return address;
  }

  /** How many bytes of code it covers. */
  public long size() {
    return size;
  }

  /** The address after its code. */
  public long end() {
    return address + size;
  }

  /** Whether it covers an address. */
  public boolean contains(long other) {
    return other >= address && other < end();
  }

  Common common() {
    return common;
  }

  long exceptionTable() {
    return exceptionTable;
  }

  boolean hasExceptionTable() {
    return exceptionTable != 0;
  }

  /** The routine that reads its exception table. */
  public Pointer personality() {
    return common.personality;
  }

  /** Whether another entry says the same about the same code, with the same exception table. */
  public boolean isCopyOf(FrameDescription other) {
    return address == other.address
        && size == other.size
        && exceptionTable == other.exceptionTable
        && common.equals(other.common)
        && instructions.equals(other.instructions);
  }

  /** How to unwind from each of its instructions. */
  public UnwindRules rules() {
    return new UnwindRules(address, common, instructions);
  }

  /** What becomes of an exception at each of its instructions. */
  public ExceptionTable handlers() {
    return new ExceptionTable(
        ranges, address, common.personality.address == 0 ? 0 : exceptionTable);
  }
}
