package org.wellworn.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.wellworn.elf.Elf;
import org.wellworn.support.Disk;

/** The machine's executables and libraries that belong to a Debian package. */
final class PackagedFiles {
  private static final Path LISTS = Path.of("/var/lib/dpkg/info");
  private static final Path DEBUG_FILES = Path.of("/usr/lib/debug");

  /** Smaller files have next to no code. */
  private static final long LEAST_BYTES = 20_000;

  private static final int TYPE_AT = 16;
  private static final int MACHINE_AT = 18;
  private static final int EXECUTABLE = 2;
  private static final int SHARED = 3;
  private static final int X86_64 = 62;

  private PackagedFiles() {}

  /** The package of each linked x86-64 file up to a size, by the file's real path. */
  static Map<Path, String> upTo(long bytes) throws IOException {
    Map<Path, String> packages = new TreeMap<>();
    for (Path list : Disk.list(LISTS)) {
      String name = String.valueOf(list.getFileName());
      if (name.endsWith(".list")) {
        // A JVM without a UTF-8 locale cannot name other paths.
        for (String line : new String(Files.readAllBytes(list), UTF_8).split("\n", -1)) {
          if (line.matches("/\\p{Print}+") && isLinked(Path.of(line), bytes)) {
            packages.put(Path.of(line).toRealPath(), name.replaceAll("(:\\w+)?\\.list$", ""));
          }
        }
      }
    }
    return packages;
  }

  private static boolean isLinked(Path file, long bytes) throws IOException {
    if (!Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)
        || !Files.isReadable(file)
        || file.startsWith(DEBUG_FILES)
        || Files.size(file) < LEAST_BYTES
        || Files.size(file) > bytes
        || !Elf.isElf(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] header = Arrays.copyOf(in.readNBytes(MACHINE_AT + 1), MACHINE_AT + 1);
      return header[MACHINE_AT] == X86_64
          && (header[TYPE_AT] == EXECUTABLE || header[TYPE_AT] == SHARED);
    }
  }

  /** A seeded choice, with a limit for each package, since a few have hundreds of similar files. */
  static List<Path> choose(Map<Path, String> packages, int count, int perPackage, long seed) {
    List<Path> shuffled = new ArrayList<>(packages.keySet());
    Collections.shuffle(shuffled, new Random(seed));
    Map<String, Integer> taken = new HashMap<>();
    return shuffled.stream()
        .filter(file -> taken.merge(packages.get(file), 1, Integer::sum) <= perPackage)
        .limit(count)
        .toList();
  }
}
