package org.wellworn.support;

import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;

/**
 * Decompresses zstd frames, and refuses a last one that is cut short. The library's own stream
 * misses that when the frame starts in the buffer in which the one before it ends.
 */
final class WholeZstd extends InputStream {
  private static final int CHUNK = 1 << 17;

  private final InputStream in;
  private final ZstdDecompressCtx context = new ZstdDecompressCtx();
  private final byte[] chunk = new byte[CHUNK];
  private final ByteBuffer packed = ByteBuffer.allocateDirect(CHUNK).flip();
  private final ByteBuffer plain = ByteBuffer.allocateDirect(CHUNK).flip();
  private boolean betweenFrames;

  WholeZstd(InputStream in) {
    this.in = in;
  }

  @Override
  public int read() throws IOException {
    return refill() ? plain.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    if (!refill()) {
      return -1;
    }
    int read = Math.min(length, plain.remaining());
    plain.get(buffer, offset, read);
    return read;
  }

  private boolean refill() throws IOException {
    while (!plain.hasRemaining()) {
      boolean outputPending = plain.limit() == CHUNK && !betweenFrames;
      if (!packed.hasRemaining() && !outputPending) {
        int read = in.read(chunk);
        if (read < 0 && betweenFrames) {
          return false;
        } else if (read < 0) {
          throw new EOFException("the last zstd frame is incomplete");
        }
        packed.clear().put(chunk, 0, read).flip();
      }
      try {
        betweenFrames = context.decompressDirectByteBufferStream(plain.clear(), packed);
      } catch (ZstdException e) {
        throw new IOException(e.getMessage(), e);
      }
      plain.flip();
    }
    return true;
  }

  @Override
  public void close() throws IOException {
    context.close();
    in.close();
  }
}
