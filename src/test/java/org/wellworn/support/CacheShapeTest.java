package org.wellworn.support;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CacheShapeTest {
  @TempDir Path caches;

  private void describe(int index, String type, String sets, String ways) throws IOException {
    Path cache = Files.createDirectories(caches.resolve("index" + index));
    for (var file :
        Map.of(
                "level", "1",
                "type", type,
                "coherency_line_size", "64",
                "number_of_sets", sets,
                "ways_of_associativity", ways)
            .entrySet()) {
      Files.writeString(cache.resolve(file.getKey()), file.getValue() + "\n");
    }
  }

  @Test
  void takesTheInstructionCache() throws IOException {
    describe(0, "Data", "64", "12");
    describe(1, "Instruction", "128", "8");
    assertThat(CacheShape.in(caches)).isEqualTo(new CacheShape(128, 8));
  }

  @Test
  void fallsBackToTheUsualCache() throws IOException {
    assertThat(CacheShape.in(caches.resolve("missing"))).isEqualTo(CacheShape.USUAL);
    for (String sets : new String[] {"0", "", "99999"}) {
      describe(1, "Instruction", sets, "4");
      assertThat(CacheShape.in(caches)).isEqualTo(CacheShape.USUAL);
    }
  }
}
