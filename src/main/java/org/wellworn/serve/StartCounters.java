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
import org.wellworn.store.SkipReason;

/**
 * The counters that the native parts keep, as start_counters.h lays them out.
 *
 * @param starts how often the launcher was started by the store's owner
 */
public record StartCounters(long starts, Map<SkipReason, Long> skips) {
  private static final int FIRST_SKIP = 8;

  /** Reads the file. One that is missing or damaged counts as all zeros. */
  public static StartCounters read(Path file) throws IOException {
    List<SkipReason> reasons =
        List.copyOf(EnumSet.range(SkipReason.NOT_SAMPLED, SkipReason.LONG_RUNNING));
    byte[] bytes = Files.isRegularFile(file) ? Files.readAllBytes(file) : new byte[0];
    LongBuffer words =
        ByteBuffer.wrap(Arrays.copyOf(bytes, (FIRST_SKIP + reasons.size()) * Long.BYTES))
            .order(ByteOrder.LITTLE_ENDIAN)
            .asLongBuffer();
    Map<SkipReason, Long> skips = new EnumMap<>(SkipReason.class);
    for (int i = 0; i < reasons.size(); i++) {
      skips.put(reasons.get(i), words.get(FIRST_SKIP + i));
    }
    return new StartCounters(words.get(0), skips);
  }
}
