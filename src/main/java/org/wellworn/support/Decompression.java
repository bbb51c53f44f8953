package org.wellworn.support;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.HexFormat;
import java.util.function.LongSupplier;
import java.util.zip.GZIPInputStream;

/** Undoes gzip and zstd, told by their magic numbers, and bounds what comes out. */
public final class Decompression {
  /** The most bytes that a file may hold once it is decompressed. */
  public static final long MAX_BYTES = 2L << 30;

  /** The most that a large file may expand by. Profiles stay far below it. */
  public static final int MAX_RATIO = 250;

  private static final long SIZE_OF_ANY_RATIO = 16L << 20;
  private static final int MAX_LAYERS = 4;
  private static final int MAGIC_BYTES = 6;

  private Decompression() {}

  /**
   * The plain bytes of a stream, which may be compressed several times over, or in several parts.
   * Closing the result closes the source. Its reads throw an {@link IOException} when the data is
   * cut short or damaged, and a {@link Problem} that names the file past a limit.
   */
  public static InputStream open(InputStream source, String name) throws IOException {
    Metered stored = new Metered(source, name, () -> MAX_BYTES);
    Metered layer = stored;
    for (int layers = 0; layers <= MAX_LAYERS; layers++) {
      PushbackInputStream peekable = new PushbackInputStream(layer, MAGIC_BYTES);
      byte[] head = peekable.readNBytes(MAGIC_BYTES);
      peekable.unread(head);
      String magic = HexFormat.of().formatHex(head);
      InputStream inner;
      if (magic.startsWith("1f8b")) {
        inner = new WholeGzip(new Metered(peekable, name, () -> MAX_BYTES));
      } else if (magic.startsWith("28b52ffd") || magic.matches("5.2a4d18.*")) {
        inner = new WholeZstd(peekable);
      } else if (magic.matches("fd377a585a00|425a683.3141|504b0304.*|04224d18.*")) {
        throw new Problem(
            name + " is packed with xz, bzip2, zip or lz4",
            "Unpack it first; only gzip and zstd are read directly.");
      } else {
        return peekable;
      }
      layer = new Metered(inner, name, () -> stored.bytes);
    }
    layer.close();
    throw new Problem(
        name + " is compressed more than " + MAX_LAYERS + " times over", "Unpack it first.");
  }

  /** Counts the bytes that pass, and refuses too many. */
  private static final class Metered extends InputStream {
    private final InputStream in;
    private final String name;
    private final LongSupplier storedBytes;
    private long bytes;

    Metered(InputStream in, String name, LongSupplier storedBytes) {
      this.in = in;
      this.name = name;
      this.storedBytes = storedBytes;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      int read = in.read(buffer, offset, length);
      bytes += Math.max(read, 0);
      if (bytes > MAX_BYTES) {
        throw new Problem(
            name + " holds more than " + (MAX_BYTES >> 30) + " GiB, the limit",
            "Check that it is the right file, or split it.");
      }
      if (bytes > SIZE_OF_ANY_RATIO && bytes > MAX_RATIO * storedBytes.getAsLong()) {
        throw new Problem(
            name + " expands more than " + MAX_RATIO + " times, like a compression bomb",
            "If you trust the file, unpack it first.");
      }
      return read;
    }

    /** Never 0, since the JDK would take that for the last gzip member, even on a slow pipe. */
    @Override
    public int available() {
      return 1;
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }

  /** Refuses bytes after the last whole member, which the JDK drops in silence. */
  private static final class WholeGzip extends GZIPInputStream {
    private static final int TRAILER_BYTES = 8;

    private final Metered source;
    private long bytesAtLastFill;

    WholeGzip(Metered source) throws IOException {
      super(source, 1 << 16);
      this.source = source;
    }

    @Override
    protected void fill() throws IOException {
      super.fill();
      bytesAtLastFill = source.bytes;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      int read = super.read(buffer, offset, length);
      if (read < 0 && inf.getRemaining() + source.bytes - bytesAtLastFill > TRAILER_BYTES) {
        throw new IOException("other bytes follow the last whole gzip member");
      }
      return read;
    }
  }
}
