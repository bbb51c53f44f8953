package org.wellworn.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * The one place where users' text files are decoded. It takes gzip and zstd, UTF-8, UTF-16 and
 * UTF-32 with or without a byte-order mark, and LF, CRLF or CR, and gives numbered lines of valid
 * UTF-8. Every failure is a {@link Problem} that names the file.
 *
 * <pre>{@code
 * try (TextInput input = TextInput.open(path)) {
 *   while (input.next()) {
 *     use(input.lineNumber(), input.line());
 *   }
 * }
 * }</pre>
 */
public final class TextInput implements AutoCloseable {
  /** The longest line, and the longest stretch of blank lines. */
  public static final int MAX_LINE_BYTES = 1 << 20;

  /** The most characters that {@link #text()} returns. */
  public static final int MAX_TEXT_CHARS = 4 << 20;

  private static final byte[] BYTE_ORDER_MARK = {(byte) 0xef, (byte) 0xbb, (byte) 0xbf};
  private static final String CHECK_FILE = "Check that it is the right file.";

  private final InputStream in;
  private final String name;
  private byte[] buffer = new byte[1 << 16];
  private int filled;
  private int unread;
  private int start;
  private int end;
  private long lineNumber;
  private int blankBytes;
  private boolean afterCarriageReturn;
  private boolean repeat;

  private TextInput(InputStream in, String name) {
    this.in = in;
    this.name = name;
  }

  /** Opens a file, which may be a pipe. */
  public static TextInput open(Path file) {
    return open(openBytes(file), file.toString());
  }

  /** Opens a file that may turn out not to be text. */
  public static InputStream openBytes(Path file) {
    if (Files.isDirectory(file)) {
      throw new Problem(file + " is a folder", "Name a file inside it.");
    }
    try {
      return Files.newInputStream(file);
    } catch (NoSuchFileException e) {
      throw new Problem(file + " does not exist", "Check the path.", e);
    } catch (AccessDeniedException e) {
      throw new Problem(file + " may not be read", "Check its permissions.", e);
    } catch (IOException e) {
      throw new Problem(file + " cannot be opened: " + e.getMessage(), "Check the path.", e);
    }
  }

  /** Takes over a stream, which messages call {@code name}. */
  public static TextInput open(InputStream source, String name) {
    InputStream opened = source;
    try {
      opened = Decompression.open(source, name);
      return new TextInput(Utf8Transcoder.open(opened), name);
    } catch (IOException | Problem e) {
      try (TextInput failed = new TextInput(opened, name)) {
        throw e instanceof Problem problem ? problem : failed.unreadable(1, e);
      }
    }
  }

  /** What messages call this input. */
  public String name() {
    return name;
  }

  /** Moves to the next line, blank or not. Returns false at the end. */
  public boolean next() {
    if (repeat) {
      repeat = false;
      return true;
    }
    try {
      return scanLine();
    } catch (IOException e) {
      throw unreadable(lineNumber + 1, e);
    }
  }

  /** Makes {@link #next()} give the current line again, so that a caller can sniff the format. */
  public void pushBack() {
    repeat = true;
  }

  /** The number of the current line, from 1. */
  public long lineNumber() {
    return lineNumber;
  }

  /** Whether the current line has a line end, as all but the last do. */
  public boolean isLineEnded() {
    return unread > end;
  }

  /** The current line, without its ending. */
  public String line() {
    return new String(buffer, start, end - start, UTF_8);
  }

  /** The array that holds the current line's UTF-8, until the next line. For fast parsers. */
  public byte[] bytes() {
    return buffer;
  }

  /** Where the current line starts in {@link #bytes()}. */
  public int start() {
    return start;
  }

  /** Where the current line ends in {@link #bytes()}, exclusive. */
  public int end() {
    return end;
  }

  /** All remaining lines, each ended by LF. For small files, such as settings. */
  public String text() {
    StringBuilder text = new StringBuilder();
    while (next()) {
      if (text.append(line()).append('\n').length() > MAX_TEXT_CHARS) {
        throw new Problem(
            name + " holds more than " + (MAX_TEXT_CHARS >> 20) + " MiB, the limit for this format",
            CHECK_FILE);
      }
    }
    return text.toString();
  }

  /** A problem at a line of this input, worded {@code file:line: cause}. */
  public Problem problem(long line, String cause, String fix) {
    return new Problem(name + ":" + line + ": " + cause, fix);
  }

  @Override
  public void close() {
    try {
      in.close();
    } catch (IOException e) {
      throw unreadable(lineNumber, e);
    }
  }

  private boolean scanLine() throws IOException {
    if (afterCarriageReturn && (unread < filled || fill()) && buffer[unread] == '\n') {
      unread++;
    }
    boolean ascii = true;
    int length = 0;
    while (true) {
      length = skipPlain(unread + length) - unread;
      if (length > MAX_LINE_BYTES) {
        throw problem(lineNumber + 1, "the line is longer than 1 MiB, the limit", CHECK_FILE);
      }
      if (unread + length == filled) {
        if (!fill()) {
          return length > 0 && accept(length, 0, ascii);
        }
        continue;
      }
      byte special = buffer[unread + length];
      if (special == '\n' || special == '\r') {
        afterCarriageReturn = special == '\r';
        return accept(length, 1, ascii);
      } else if (special == 0) {
        throw problem(lineNumber + 1, "a zero byte, so this is not text", CHECK_FILE);
      }
      ascii &= special > 0;
      length++;
    }
  }

  /** The hot loop. Line ends, zeros and all bytes outside ASCII are at most CR, being signed. */
  private int skipPlain(int from) {
    byte[] bytes = buffer;
    for (int at = from; at < filled; at++) {
      if (bytes[at] <= '\r') {
        return at;
      }
    }
    return filled;
  }

  private boolean accept(int length, int ending, boolean ascii) throws CharacterCodingException {
    start = unread;
    end = start + length;
    unread = end + ending;
    if (!ascii) {
      UTF_8.newDecoder().decode(ByteBuffer.wrap(buffer, start, length));
      // On any line, since joined files each bring their own mark.
      if (Arrays.equals(buffer, start, Math.min(start + 3, end), BYTE_ORDER_MARK, 0, 3)) {
        start += BYTE_ORDER_MARK.length;
      }
    }
    lineNumber++;
    int at = start;
    while (at < end && (buffer[at] == ' ' || buffer[at] == '\t')) {
      at++;
    }
    blankBytes = at == end ? blankBytes + length + 1 : 0;
    if (blankBytes > MAX_LINE_BYTES) {
      throw problem(lineNumber, "more than 1 MiB of blank lines in a row, the limit", CHECK_FILE);
    }
    return true;
  }

  private boolean fill() throws IOException {
    if (unread > 0) {
      System.arraycopy(buffer, unread, buffer, 0, filled - unread);
      filled -= unread;
      unread = 0;
    } else if (filled == buffer.length) {
      buffer = Arrays.copyOf(buffer, 2 * filled);
    }
    int read;
    do {
      read = in.read(buffer, filled, buffer.length - filled);
    } while (read == 0);
    filled += Math.max(read, 0);
    return read > 0;
  }

  private Problem unreadable(long line, Exception e) {
    if (e instanceof CharacterCodingException) {
      return problem(
          line,
          "bytes that are not valid UTF-8, UTF-16 or UTF-32",
          "Save the file as UTF-8, or copy it again if it was cut short.");
    }
    String cause =
        e instanceof EOFException
            ? "the compressed data is truncated"
            : "the data is damaged or unreadable (" + e.getMessage() + ")";
    return problem(line, cause, "Copy or make the file again.");
  }
}
