package org.wellworn.serve;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.History;
import org.wellworn.store.SkipReason;

/**
 * The counters that the native parts keep, as start_counters.h lays them out.
 *
 * @param starts how often the launcher was started by the store's owner
 * @param nextSample about the start at which the next run is recorded, or 0 if that is not known
 */
public record StartCounters(long starts, long nextSample, Map<SkipReason, Long> skips) {
  private static final int FIRST_SKIP = 8;
  private static final int NEXT_SAMPLE = 23;

  /** Reads the file, where a missing part counts as zeros, and adds the database's skips. */
  public static StartCounters read(ProgramFolder folder, History history) throws IOException {
    Path file = folder.startCounters();
    List<SkipReason> reasons =
        List.copyOf(EnumSet.range(SkipReason.NOT_SAMPLED, SkipReason.LONG_RUNNING));
    byte[] bytes = Files.isRegularFile(file) ? Files.readAllBytes(file) : new byte[0];
    LongBuffer words =
        ByteBuffer.wrap(Arrays.copyOf(bytes, (NEXT_SAMPLE + 1) * Long.BYTES))
            .order(ByteOrder.LITTLE_ENDIAN)
            .asLongBuffer();
    Map<SkipReason, Long> skips = new EnumMap<>(SkipReason.class);
    Map<String, Long> stored = history.store().read(tables -> tables.skips(history.name()));
    for (SkipReason reason : SkipReason.values()) {
      int slot = reasons.indexOf(reason);
      long counted = slot < 0 ? 0 : words.get(FIRST_SKIP + slot);
      skips.put(reason, counted + stored.getOrDefault(reason.key(), 0L));
    }
    skips.values().removeIf(count -> count <= 0);
    return new StartCounters(words.get(0), words.get(NEXT_SAMPLE), skips);
  }
}
