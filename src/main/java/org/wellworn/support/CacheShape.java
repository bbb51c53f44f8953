package org.wellworn.support;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The shape of an L1 instruction cache with lines of 64 bytes. */
public record CacheShape(int sets, int ways) {
  /** That of most x86-64 processors: 32 KiB with 8 ways. */
  public static final CacheShape USUAL = new CacheShape(64, 8);

  /** That of this machine's first processor. */
  public static final CacheShape HOST = in(Path.of("/sys/devices/system/cpu/cpu0/cache"));

  private static final int LINE = 64;
  private static final int MOST_SETS = 1024;
  private static final int MOST_WAYS = 64;

  /**
   * The cache that a folder of sysfs describes; the usual one if it describes none that is likely.
   */
  static CacheShape in(Path caches) {
    try {
      for (Path cache : Disk.list(caches)) {
        if (cache.getFileName().toString().startsWith("index")
            && List.of("1", "Instruction", "64")
                .equals(
                    List.of(
                        read(cache, "level"),
                        read(cache, "type"),
                        read(cache, "coherency_line_size")))) {
          int sets = Integer.parseInt(read(cache, "number_of_sets"));
          int ways = Integer.parseInt(read(cache, "ways_of_associativity"));
          boolean isLikely = sets > 1 && sets <= MOST_SETS && ways > 0 && ways <= MOST_WAYS;
          return isLikely ? new CacheShape(sets, ways) : USUAL;
        }
      }
      return USUAL;
    } catch (IOException | NumberFormatException unknown) {
      return USUAL;
    }
  }

  private static String read(Path cache, String name) throws IOException {
    return Files.readString(cache.resolve(name)).strip();
  }

  /** Its size. */
  public int bytes() {
    return sets * ways * LINE;
  }
}
