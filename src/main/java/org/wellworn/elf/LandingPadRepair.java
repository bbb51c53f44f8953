package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Fixes the exception tables that BOLT writes for a file with a fixed address. It counts their
 * landing pads from address 0, which libc++abi before version 18 takes to mean the start of the
 * function. They are counted from address 1 instead.
 */
public final class LandingPadRepair {
  private LandingPadRepair() {}

  /** Changes the tables of the code above the original's in a copy, in place. */
  public static void apply(Elf original, Elf copy) throws IOException {
    if (!copy.hasFixedAddress()) {
      return;
    }
    List<LoadedRange> ranges = LoadedRange.of(copy);
    long movedCode = original.end();
    Map<Long, ByteBuffer> changes = new HashMap<>();
    for (FrameDescription entry : UnwindIndex.of(copy).entries()) {
      if (entry.address() >= movedCode && entry.hasExceptionTable()) {
        rebase(LoadedRange.input(ranges, entry.exceptionTable()), entry.exceptionTable(), changes);
      }
    }
    new ElfEditor(copy).setBytes(changes);
  }

  private static void rebase(DwarfInput in, long table, Map<Long, ByteBuffer> changes) {
    int baseEncoding = in.unsignedByte();
    if (baseEncoding == DwarfInput.OMITTED || in.number(baseEncoding) != 0) {
      return;
    }
    changes.put(table + 1, ByteBuffer.wrap(new byte[] {1}));
    if (in.unsignedByte() != DwarfInput.OMITTED) {
      in.unsigned(); // Where the table of types is.
    }
    int encoding = in.unsignedByte();
    long end = in.unsigned() + in.position();
    while (in.position() < end) {
      in.number(encoding); // The start of the call site.
      in.number(encoding); // Its length.
      int at = in.position();
      long pad = in.number(encoding);
      if (pad != 0) {
        changes.put(table + at, encode(pad - 1, in.position() - at, encoding));
      }
      in.unsigned(); // The action.
    }
  }

  /** A number in as many bytes as the one that it replaces. */
  private static ByteBuffer encode(long value, int size, int encoding) {
    DwarfOutput out = new DwarfOutput();
    boolean isLeb128 = (encoding & 7) == 1;
    for (int i = 0; isLeb128 && i < size; i++) {
      out.put((value >>> (7 * i) & 0x7f) | (i + 1 < size ? 0x80 : 0));
    }
    return out.fixed(value, isLeb128 ? 0 : size).bytes();
  }
}
