package org.wellworn.formats;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/**
 * How a recording lies on disk: as one file, or as the folder that {@code perf record --threads}
 * writes, with the header in {@code data} and each thread's events in {@code data.N}. The fields
 * are those of tools/perf/Documentation/perf.data-file-format.txt in Linux.
 */
public final class PerfFiles {
  static final String RECORD_AGAIN =
      "Copy or record it again, and let 'perf record' end by itself or by Ctrl-C.";

  private static final byte[] MAGIC = "PERFILE2".getBytes(US_ASCII);
  private static final int HEADER_SIZE = 104;
  private static final int HEADER_SIZE_AT = 8;
  private static final int DATA_AT = 40;
  private static final int DATA_SIZE_AT = 48;
  private static final int FEATURES_AT = 72;
  private static final int FOLDER_FEATURE = 24;
  private static final int COMPRESSED_FEATURE = 27;
  private static final int SECTION_SIZE = 16;
  private static final int EVENT_HEADER_SIZE = 8;
  private static final int EVENT_SIZE_AT = 6;

  private final Path path;
  private final Path main;
  private final ByteBuffer header;
  private final List<Path> threads = new ArrayList<>();

  private PerfFiles(Path path) throws IOException {
    this.path = path;
    main = Files.isDirectory(path) ? path.resolve("data") : path;
    try (InputStream in = Files.newInputStream(main)) {
      header = ByteBuffer.wrap(in.readNBytes(HEADER_SIZE)).order(ByteOrder.LITTLE_ENDIAN);
    }
    for (Path file : Files.isDirectory(path) ? Disk.list(path) : List.<Path>of()) {
      if (String.valueOf(file.getFileName()).matches("data\\.\\d+")) {
        threads.add(file);
      }
    }
  }

  /** Whether a path is a recording that is not compressed: a file, or a folder that perf wrote. */
  public static boolean isRecording(Path path) throws IOException {
    Path main = Files.isDirectory(path) ? path.resolve("data") : path;
    if (!Files.isRegularFile(main)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(main)) {
      return Arrays.equals(in.readNBytes(MAGIC.length), MAGIC)
          && (main.equals(path) || new PerfFiles(path).has(FOLDER_FEATURE));
    }
  }

  /**
   * Opens a recording. perf reads as much of a cut one as there is, so we check that it is whole.
   */
  static PerfFiles open(Path path) throws IOException {
    PerfFiles files = new PerfFiles(path);
    if (files.has(FOLDER_FEATURE) && !Files.isDirectory(path)) {
      throw new Problem(
          "this is only the header of a recording that 'perf record --threads' made",
          "Name the folder that holds it.");
    } else if (!files.isWhole()) {
      throw new Problem("the recording is truncated", RECORD_AGAIN);
    }
    return files;
  }

  /** The shorter header of a recording that was written to a pipe gives no sizes or features. */
  private boolean hasSizes() {
    return header.limit() == HEADER_SIZE && header.getLong(HEADER_SIZE_AT) >= HEADER_SIZE;
  }

  private boolean has(int feature) {
    return hasSizes() && (header.getLong(FEATURES_AT) >>> feature & 1) != 0;
  }

  private boolean isWhole() throws IOException {
    if (!hasSizes()) {
      return header.limit() == HEADER_SIZE;
    }
    long size = header.getLong(DATA_SIZE_AT);
    boolean whole = size > 0 && size <= Files.size(main) - header.getLong(DATA_AT);
    for (int thread = 0; whole && thread < threads.size(); thread++) {
      Path file = path.resolve("data." + thread);
      whole = threads.contains(file) && endsWithAnEvent(file);
    }
    return whole;
  }

  private static boolean endsWithAnEvent(Path file) throws IOException {
    try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
      while (true) {
        byte[] start = in.readNBytes(EVENT_HEADER_SIZE);
        if (start.length < EVENT_HEADER_SIZE) {
          return start.length == 0;
        }
        int size = ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN).getChar(EVENT_SIZE_AT);
        if (size < EVENT_HEADER_SIZE) {
          return false;
        }
        in.skipNBytes(size - EVENT_HEADER_SIZE);
      }
    } catch (EOFException e) {
      return false;
    }
  }

  /** Whether {@link #asOneFile} can be had. Each thread compresses its events as its own stream. */
  boolean canBeOneFile() {
    return threads.isEmpty() || !has(COMPRESSED_FEATURE);
  }

  /**
   * The recording as one file, which BOLT insists on, and which {@code perf inject} fails to make.
   * A folder's is its main file, so that all offsets stay true, followed by all events and by a new
   * table of the features.
   */
  Path asOneFile(Path joined) throws IOException {
    if (!has(FOLDER_FEATURE)) {
      return main;
    }
    long eventsAt = header.getLong(DATA_AT);
    long tableAt = eventsAt + header.getLong(DATA_SIZE_AT);
    long features = header.getLong(FEATURES_AT);
    int before = Long.bitCount(features & ((1L << FOLDER_FEATURE) - 1));
    int all = BitSet.valueOf(header.slice(FEATURES_AT, HEADER_SIZE - FEATURES_AT)).cardinality();
    try (FileChannel out = FileChannel.open(joined, CREATE_NEW, WRITE)) {
      append(main, 0, Files.size(main), out);
      long start = (out.size() + Long.BYTES - 1) & -Long.BYTES;
      out.position(start);
      append(main, eventsAt, tableAt - eventsAt, out);
      for (Path thread : threads) {
        append(thread, 0, Files.size(thread), out);
      }
      ByteBuffer changed = ByteBuffer.wrap(header.array().clone()).order(ByteOrder.LITTLE_ENDIAN);
      changed.putLong(DATA_AT, start).putLong(DATA_SIZE_AT, out.position() - start);
      changed.putLong(FEATURES_AT, features & ~(1L << FOLDER_FEATURE));
      append(main, tableAt, (long) before * SECTION_SIZE, out);
      append(main, tableAt + (before + 1L) * SECTION_SIZE, (all - before - 1L) * SECTION_SIZE, out);
      Channels.newOutputStream(out.position(0)).write(changed.array());
    }
    return joined;
  }

  private static void append(Path file, long start, long size, FileChannel out) throws IOException {
    try (FileChannel in = FileChannel.open(file)) {
      for (long done = 0; done < size; ) {
        long more = in.transferTo(start + done, size - done, out);
        if (more == 0) {
          throw new Problem("the recording is truncated", RECORD_AGAIN);
        }
        done += more;
      }
    }
  }
}
