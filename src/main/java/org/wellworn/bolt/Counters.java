package org.wellworn.bolt;

import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Section;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Turns an instrumented copy's counters file into a profile.
 *
 * <p>BOLT describes its counters in the instrumented copy's {@code .bolt.instr.tables} note, in
 * four parts: the indirect call sites, their possible targets, the functions, and the names.
 * runtime.c gives the counters file's layout.
 */
public final class Counters {
  static final String TABLES = ".bolt.instr.tables";

  private static final int PAGE = 4096;
  private static final int NOTE_HEADER = 20;
  private static final int SITE_SIZE = 8;
  private static final int TARGET_SIZE = 16;
  private static final int SLOT_SIZE = 16;

  /** The key of the slot that counts the calls for which there was none. */
  private static final long NO_SITE = 1;

  private static final int FEWEST_SLOTS = 1 << 15;
  private static final Pattern FORK = Pattern.compile("(__libc_|__)?(v?fork|_Fork)([@$/].*)?");

  private final long address;
  private final int countersSize;
  private final ByteBuffer sites;
  private final ByteBuffer targets;
  private final ByteBuffer functions;
  private final ByteBuffer names;
  private final OldEntries oldEntries;
  private final JoinedOffsets joined;

  private Counters(Elf instrumented) {
    Section section =
        instrumented
            .section(".bolt.instr.counters")
            .orElseThrow(() -> unknownTables(instrumented.path()));
    address = section.address();
    oldEntries = new OldEntries(instrumented);
    joined = JoinedOffsets.in(instrumented);
    ByteBuffer tables = instrumented.contents(TABLES).position(NOTE_HEADER);
    sites = part(tables, tables.getInt());
    targets = part(tables, tables.getInt());
    functions = part(tables, tables.getInt());
    names = part(tables, tables.remaining());
    int count = 0;
    for (ByteBuffer rest = view(functions); rest.hasRemaining(); ) {
      count = Math.max(count, new FunctionCounters(rest).counterLimit());
    }
    countersSize = (count * Long.BYTES + PAGE - 1) / PAGE * PAGE;
  }

  /** Reads an instrumented copy's tables. */
  public static Counters of(Path instrumented) throws IOException {
    try {
      return new Counters(Elf.open(instrumented));
    } catch (IllegalArgumentException | IndexOutOfBoundsException | BufferUnderflowException e) {
      throw unknownTables(instrumented);
    }
  }

  static Problem unknownTables(Path instrumented) {
    return new Problem(
        "BOLT wrote no counter tables that Wellworn can read into " + instrumented,
        "Use a released BOLT from 19 to 22.");
  }

  static ByteBuffer part(ByteBuffer source, int size) {
    ByteBuffer part = view(source.slice(source.position(), size));
    source.position(source.position() + size);
    return part;
  }

  private static ByteBuffer view(ByteBuffer bytes) {
    return bytes.duplicate().order(ByteOrder.LITTLE_ENDIAN);
  }

  /** The size that the counters file must have. */
  public long fileSize() {
    int slots = Math.max(FEWEST_SLOTS, Integer.highestOneBit(sites.limit() / SITE_SIZE) * 4);
    return countersSize + (long) slots * SLOT_SIZE;
  }

  /**
   * The profile in a counters file, which its instrumented copy may still be writing. It says so if
   * the file had no room for some calls.
   */
  public Profile read(Path file, Progress progress) throws IOException {
    byte[] contents = Files.readAllBytes(file);
    ByteBuffer all = view(ByteBuffer.wrap(contents));
    if (contents.length == fileSize()
        && all.getLong(countersSize) == NO_SITE
        && all.getLong(countersSize + Long.BYTES) > 0) {
      progress.note(
          String.format(
              Locale.ROOT,
              "The table of indirect calls was full, so the profile does not say where %,d of them came from. Their targets are counted as entered from outside.",
              all.getLong(countersSize + Long.BYTES)));
    }
    return read(contents);
  }

  /** The profile in the contents of a counters file; empty unless they have its size. */
  public Profile read(byte[] contents) {
    Edges edges = new Edges();
    if (contents.length == fileSize()) {
      ByteBuffer file = view(ByteBuffer.wrap(contents));
      LongBuffer counts = part(file, countersSize).asLongBuffer();
      for (ByteBuffer rest = view(functions); rest.hasRemaining(); ) {
        new FunctionCounters(rest).report(counts, edges);
      }
      addIndirectCalls(file.asLongBuffer(), edges);
      edges.addEntriesFromOutside();
    }
    return joined.inOriginal(edges.profile.build());
  }

  private void addIndirectCalls(LongBuffer slots, Edges edges) {
    while (slots.hasRemaining()) {
      long key = slots.get();
      long count = slots.get();
      long site = (key >>> Integer.SIZE) - 1;
      if (site >= 0 && site < sites.limit() / SITE_SIZE) {
        long target = address + (int) key;
        Function old = oldEntries.at(target).orElse(null);
        long callee =
            old == null
                ? edges.entryAt(target)
                : Profile.place(edges.profile.function(old.name()), 0);
        edges.call(
            edges.place(sites, (int) site * SITE_SIZE),
            callee,
            old == null ? target : old.address(),
            count);
      }
    }
  }

  /**
   * Collects the edges, and what is needed to tell how often each entry was reached from outside.
   */
  final class Edges {
    private final Profile.Builder profile = new Profile.Builder();
    private final Int2IntOpenHashMap functionByName = new Int2IntOpenHashMap();
    private final Map<Integer, Boolean> forkByName = new HashMap<>();
    private final Long2LongOpenHashMap unexplained = new Long2LongOpenHashMap();

    /**
     * The place described at a position: the offset of a name, and an offset into that function.
     */
    long place(ByteBuffer table, int at) {
      int function =
          functionByName.computeIfAbsent(
              table.getInt(at),
              (int name) -> profile.function(FdataReader.unescape(Elf.string(names, name))));
      return Profile.place(function, table.getInt(at + 4));
    }

    /** Whether the place described at a position is in the C library's fork. */
    boolean isFork(ByteBuffer table, int at) {
      return forkByName.computeIfAbsent(
          table.getInt(at), name -> FORK.matcher(Elf.string(names, name)).matches());
    }

    void branch(long from, long to, long count) {
      profile.add(from, to, count);
    }

    void call(long from, long to, long targetAddress, long count) {
      profile.add(from, to, count);
      unexplained.addTo(targetAddress, -count);
    }

    void entered(long entryAddress, long count) {
      unexplained.addTo(entryAddress, count);
    }

    /**
     * The entry point at an address of the instrumented copy. The targets are sorted by address.
     */
    private long entryAt(long target) {
      int low = 0;
      int high = targets.limit() / TARGET_SIZE;
      while (low < high) {
        int middle = (low + high) >>> 1;
        long found = targets.getLong(middle * TARGET_SIZE + 8);
        if (found == target) {
          return place(targets, middle * TARGET_SIZE);
        } else if (found < target) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
      return Profile.OUTSIDE;
    }

    private void addEntriesFromOutside() {
      for (var entry : unexplained.long2LongEntrySet()) {
        if (entry.getLongValue() > 0) {
          profile.add(Profile.OUTSIDE, entryAt(entry.getLongKey()), entry.getLongValue());
        }
      }
    }
  }
}
