package org.wellworn.support;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.HexFormat;

/**
 * Turns UTF-16 and UTF-32 into UTF-8. Unlike a {@code Reader}, it delivers all the text before a
 * fault, so that the fault's line can be named.
 */
final class Utf8Transcoder extends InputStream {
  private static final int CHUNK = 1 << 14;

  private final InputStream in;
  private final CharsetDecoder decoder;
  private final ByteBuffer undecoded = ByteBuffer.allocate(CHUNK);
  private final CharBuffer decoded = CharBuffer.allocate(CHUNK);
  private ByteBuffer ready = ByteBuffer.allocate(0);
  private CoderResult state = CoderResult.UNDERFLOW;
  private boolean ended;

  private Utf8Transcoder(InputStream in, Charset charset) {
    this.in = in;
    this.decoder = charset.newDecoder();
  }

  /** Tells the encoding by a byte-order mark, or else by the zeros of the first character. */
  static InputStream open(InputStream source) throws IOException {
    PushbackInputStream in = new PushbackInputStream(source, 4);
    byte[] head = in.readNBytes(4);
    in.unread(head);
    String start = HexFormat.of().formatHex(head);
    if (start.matches("(fffe|..00)0000")) {
      return new Utf8Transcoder(in, Charset.forName("UTF-32LE"));
    } else if (start.matches("0000(feff|00..)")) {
      return new Utf8Transcoder(in, Charset.forName("UTF-32BE"));
    } else if (start.matches("(fffe|..00).*")) {
      return new Utf8Transcoder(in, UTF_16LE);
    } else if (start.matches("(feff|00..).*")) {
      return new Utf8Transcoder(in, UTF_16BE);
    }
    return in;
  }

  @Override
  public int read() throws IOException {
    return refill() ? ready.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    if (!refill()) {
      return -1;
    }
    int read = Math.min(length, ready.remaining());
    ready.get(buffer, offset, read);
    return read;
  }

  private boolean refill() throws IOException {
    while (!ready.hasRemaining()) {
      if (state.isError()) {
        state.throwException();
      }
      if (ended) {
        return false;
      }
      int read = in.read(undecoded.array(), undecoded.position(), undecoded.remaining());
      ended = read < 0;
      undecoded.position(undecoded.position() + Math.max(read, 0)).flip();
      state = decoder.decode(undecoded, decoded.clear(), ended);
      undecoded.compact();
      ready = UTF_8.encode(decoded.flip());
    }
    return true;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
