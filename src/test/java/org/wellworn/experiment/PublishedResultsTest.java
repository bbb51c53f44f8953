package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

class PublishedResultsTest {
  @Test
  void tablesInTheDocsAreThoseOfTheCommittedResults() throws IOException {
    List<Result> results =
        Disk.list(Lab.ROOT.resolve("docs/results")).stream()
            .filter(file -> file.toString().endsWith(".json"))
            .map(ResultFile::read)
            .toList();

    assertThat(results).hasSize(5);
    assertThat(Lab.ROOT.resolve("docs/results.md"))
        .content(UTF_8)
        .endsWith(SuiteTables.of(results));
  }

  @Test
  void resultOfAReleasedVersionGivesTheFiguresThatItGaveThen() {
    Result old = ResultFile.read(Lab.ROOT.resolve("src/test/results/released.json"));

    assertThat(SuiteTables.of(List.of(old)).replaceAll(" +", " "))
        .contains("| clang (27.79) | 0.624 | 0.765 | 0.586 | 0.572 | 0.748 | 0.812 | 0.586 |")
        .contains("| clang | 0.845 (0.827 to 0.864) | 0.789 (0.774 to 0.803) |")
        .doesNotContain("merged-mended");
  }
}
