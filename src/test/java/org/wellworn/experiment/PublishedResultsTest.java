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

    assertThat(results).hasSize(10);
    assertThat(Lab.ROOT.resolve("docs/results.md"))
        .content(UTF_8)
        .endsWith(SuiteTables.of(results));
  }
}
