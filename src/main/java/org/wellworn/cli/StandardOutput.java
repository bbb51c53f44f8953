package org.wellworn.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.wellworn.support.Problem;

/**
 * Standard output, which remembers why it failed. The JVM ignores SIGPIPE and {@code System.out}
 * keeps no reason, so a reader that has had enough would look like a full disk.
 */
final class StandardOutput extends FilterOutputStream {
  private volatile @Nullable IOException failure;

  private StandardOutput() {
    super(new FileOutputStream(FileDescriptor.out));
  }

  /** Puts one behind {@code System.out}. */
  static StandardOutput install() {
    StandardOutput output = new StandardOutput();
    System.setOut(new PrintStream(new BufferedOutputStream(output), true, UTF_8));
    return output;
  }

  @Override
  public void write(int one) throws IOException {
    write(new byte[] {(byte) one}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int start, int length) throws IOException {
    try {
      out.write(bytes, start, length);
    } catch (IOException e) {
      failure = e;
      throw e;
    }
  }

  /** Whether a command failed only because nobody reads its output, here or in a named pipe. */
  boolean explains(Throwable end) {
    Throwable cause =
        end instanceof Problem && String.valueOf(end.getMessage()).startsWith("standard output")
            ? failure
            : end;
    return cause instanceof IOException && Objects.equals(cause.getMessage(), brokenPipe());
  }

  /** The JDK gives an error's text and not its number, and the text depends on the language. */
  private static @Nullable String brokenPipe() {
    try {
      Pipe pipe = Pipe.open();
      pipe.source().close();
      try (Pipe.SinkChannel sink = pipe.sink()) {
        sink.write(ByteBuffer.allocate(1));
      }
      return "";
    } catch (IOException e) {
      return e.getMessage();
    }
  }
}
