package org.wellworn.profile;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.regex.Pattern;

/** Writes the fdata files that {@code llvm-bolt -data} reads. Streams are flushed, not closed. */
public final class FdataWriter {
  private static final Pattern NEEDS_ESCAPE = Pattern.compile("[ \t\\\\]");
  private static final byte[] OUTSIDE = "0 [unknown] ".getBytes(UTF_8);
  private static final int BUFFER_BYTES = 1 << 16;

  private FdataWriter() {}

  /** Writes branch counts, with no mispredictions. */
  public static void write(Profile profile, OutputStream target) throws IOException {
    byte[][] symbols =
        profile.functions().stream()
            .map(name -> ("1 " + escape(name) + " ").getBytes(UTF_8))
            .toArray(byte[][]::new);
    OutputStream out = new BufferedOutputStream(target, BUFFER_BYTES);
    for (int edge = 0; edge < profile.size(); edge++) {
      writePlace(profile.from(edge), symbols, out);
      out.write(' ');
      writePlace(profile.to(edge), symbols, out);
      out.write((" 0 " + profile.count(edge) + "\n").getBytes(UTF_8));
    }
    out.flush();
  }

  /** Writes a {@code no_lbr} file. */
  public static void write(Fdata.Samples samples, OutputStream target) throws IOException {
    // BOLT's reader takes the two headers in this order only.
    StringBuilder header = new StringBuilder("no_lbr");
    samples.events().forEach(event -> header.append(' ').append(escape(event)));
    header.append(samples.bolted() ? "\nboltedcollection\n" : "\n");
    OutputStream out = new BufferedOutputStream(target, BUFFER_BYTES);
    out.write(header.toString().getBytes(UTF_8));
    for (Fdata.Sample sample : samples.samples()) {
      String place = "1 " + escape(sample.function()) + " " + Integer.toHexString(sample.offset());
      out.write((place + " " + sample.count() + "\n").getBytes(UTF_8));
    }
    out.flush();
  }

  private static void writePlace(long place, byte[][] symbols, OutputStream out)
      throws IOException {
    boolean outside = place == Profile.OUTSIDE;
    out.write(outside ? OUTSIDE : symbols[Profile.functionOf(place)]);
    out.write(Integer.toHexString(outside ? 0 : Profile.offsetOf(place)).getBytes(UTF_8));
  }

  private static String escape(String name) {
    return NEEDS_ESCAPE.matcher(name).replaceAll("\\\\$0");
  }
}
