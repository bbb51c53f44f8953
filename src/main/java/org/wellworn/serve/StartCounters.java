package org.wellworn.serve;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import org.wellworn.elf.Elf;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ReleaseTiming;
import org.wellworn.store.History;
import org.wellworn.store.SkipReason;

/**
 * The counters that the native parts keep, as start_counters.h lays them out, for all users
 * together.
 *
 * @param starts how often the installed program was started
 * @param untilSample about how many starts of one user it takes until a run is recorded, or 0 if
 *     that is not known
 * @param saved the CPU seconds that releases have saved, as far as they were timed
 * @param spent the CPU seconds that recorders and their replays have taken
 */
public record StartCounters(
    long starts, long untilSample, double saved, double spent, Map<SkipReason, Long> skips) {
  // The positions of the file's words.
  private static final int RELEASE = 5;
  private static final int FIRST_SKIP = 8;
  private static final int NEXT_SAMPLE = 23;
  private static final int RELEASE_CPU = 24;
  private static final int SAVED = 25;
  private static final int SPENT = 26;
  private static final int GAIN = 27;

  private static final double NANOSECOND = 1e-9;

  /** Other users write their own files, and sums of words must not overflow. */
  private static final long MOST = 1L << 56;

  /** Reads the files, where a missing part counts as zeros, and adds the database's skips. */
  public static StartCounters read(ProgramFolder folder, History history) throws IOException {
    List<long[]> all = new ArrayList<>(List.of(words(folder.startCounters())));
    for (Path file : new SharedSpool(folder).files(".tally")) {
      all.add(words(file));
    }
    List<SkipReason> reasons =
        List.copyOf(EnumSet.range(SkipReason.NOT_SAMPLED, SkipReason.LONG_RUNNING));
    Map<SkipReason, Long> skips = new EnumMap<>(SkipReason.class);
    Map<String, Long> stored = history.store().read(tables -> tables.skips(history.name()));
    for (SkipReason reason : SkipReason.values()) {
      int slot = reasons.indexOf(reason);
      long counted = slot < 0 ? 0 : sum(all, FIRST_SKIP + slot);
      skips.put(reason, counted + stored.getOrDefault(reason.key(), 0L));
    }
    skips.values().removeIf(count -> count <= 0);
    double saved = (double) sum(all, SAVED);
    for (long[] words : all) {
      double gain = ReleaseTiming.savingOf(folder, (int) words[RELEASE]);
      saved += (double) words[RELEASE_CPU] * (gain > 0 ? gain : (double) words[GAIN] / 1e6);
    }
    return new StartCounters(
        sum(all, 0),
        all.stream()
            .filter(words -> words[NEXT_SAMPLE] > 0)
            .mapToLong(words -> Math.max(1, words[NEXT_SAMPLE] - words[0]))
            .min()
            .orElse(0),
        saved * NANOSECOND,
        (double) sum(all, SPENT) * NANOSECOND,
        skips);
  }

  private static long sum(List<long[]> all, int word) {
    return all.stream().mapToLong(words -> words[word]).reduce(0, (a, b) -> Math.min(MOST, a + b));
  }

  /** Opened for writing too, since opening a user's named pipe just for reading would never end. */
  private static long[] words(Path file) {
    ByteBuffer bytes = Elf.buffer((GAIN + 1) * Long.BYTES);
    try (FileChannel in =
        FileChannel.open(
            file, StandardOpenOption.READ, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS)) {
      in.read(bytes, 0);
    } catch (IOException missingOrNoFile) {
      return new long[GAIN + 1];
    }
    long[] words = new long[GAIN + 1];
    Arrays.setAll(words, word -> Math.max(0, Math.min(MOST, bytes.getLong(word * Long.BYTES))));
    return words;
  }
}
