package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.wellworn.support.Disk;

class ExperimentCacheTest {
  @TempDir Path folder;

  private static Path put(ExperimentCache cache, String kind, String key, int day)
      throws IOException {
    Path file = cache.file(kind, key, draft -> Files.write(draft, new byte[100]));
    return Files.setLastModifiedTime(file, FileTime.from(day, TimeUnit.DAYS));
  }

  @Test
  void overItsLimitItDropsTheOldestBuildAndKeepsProfiles() throws IOException {
    try (ExperimentCache cache = ExperimentCache.open(folder, 300)) {
      List<Path> files =
          List.of(
              put(cache, "profile", "a", 1),
              put(cache, "build", "b", 2),
              put(cache, "build", "c", 3),
              put(cache, "build", "d", 4));

      assertThat(files).extracting(Files::exists).containsExactly(true, false, true, true);
    }
  }

  @Test
  void entryWhoseMakingFailedDoesNotExist() throws IOException {
    try (ExperimentCache cache = ExperimentCache.open(folder, 1000)) {
      Disk.Filler failing =
          draft -> {
            Files.writeString(draft, "half");
            throw new IOException("no room");
          };
      assertThatThrownBy(() -> cache.file("build", "a", failing)).hasMessage("no room");

      assertThat(put(cache, "build", "a", 1)).hasSize(100);
    }
  }

  @Test
  void valuesAreSharedButScratchFoldersAreNot() throws IOException {
    try (ExperimentCache one = ExperimentCache.open(folder, 0)) {
      Path work = one.emptied("work");
      one.value("seconds", "a", Double.class, () -> 1.5);
      try (ExperimentCache other = ExperimentCache.open(folder, 0)) {
        assertThat(other.value("seconds", "a", Double.class, () -> 2.5)).isEqualTo(1.5);
      }
      assertThat(work).exists();
    }
  }
}
