package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** Bytes that the loader maps, as the program headers say. Sections play no part in it. */
public record LoadedRange(long address, ByteBuffer bytes, boolean isCode, boolean isWritable) {
  private static final int EXECUTABLE = 1;
  private static final int WRITABLE = 2;

  /** A file's ranges, in the order of its headers. */
  public static List<LoadedRange> of(Elf elf) {
    return elf.segments().stream()
        .filter(Segment::isLoaded)
        .map(
            each ->
                new LoadedRange(
                    each.address(),
                    elf.slice(each.offset(), each.fileSize()),
                    (each.flags() & EXECUTABLE) != 0,
                    (each.flags() & WRITABLE) != 0))
        .toList();
  }

  /** The address after its last byte. */
  public long end() {
    return address + bytes.limit();
  }

  /** Whether it includes an address. */
  public boolean contains(long other) {
    return other >= address && other < end();
  }

  /** Reads from an address to the end of its range. Outside all ranges there is nothing to read. */
  static DwarfInput input(List<LoadedRange> ranges, long address) {
    for (LoadedRange range : ranges) {
      if (range.contains(address)) {
        ByteBuffer rest =
            range.bytes.slice((int) (address - range.address), (int) (range.end() - address));
        return new DwarfInput(rest.order(ByteOrder.LITTLE_ENDIAN), address);
      }
    }
    return new DwarfInput(Elf.buffer(0), address);
  }
}
