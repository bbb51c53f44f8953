package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.MappingIterator;
import com.fasterxml.jackson.dataformat.csv.CsvMapper;
import com.fasterxml.jackson.dataformat.csv.CsvSchema;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.support.Problem;

class ResultFormatsTest {
  @TempDir Path folder;

  private final Result result =
      Results.sample(
          "p",
          List.of(
              new Result.Timing(
                  "x", Map.of(Result.ORIGINAL, List.of(1.0)), List.of(1.1), List.of(0.5))));

  @Test
  void jsonReadsBack() throws IOException {
    ResultFile.write(result, folder.resolve(ResultFile.NAME));

    assertThat(ResultFile.read(folder)).isEqualTo(result);
  }

  @ParameterizedTest
  @CsvSource({
    "'{\"format\":99}', newer",
    "'{\"runs\":3}', is not the result",
    "'{\"format\":1}', is not the whole result",
    "'{\"format\":1,\"pro', is not the whole result"
  })
  void otherJsonIsRefused(String text, String message) throws IOException {
    Path file = Files.writeString(folder.resolve("other.json"), text);

    assertThatThrownBy(() -> ResultFile.read(file))
        .isInstanceOf(Problem.class)
        .hasMessageContaining(message);
  }

  @Test
  void namesStayTextInCsvAndLossesStayNumbers() throws IOException {
    ResultCsv.write(result, folder);

    try (MappingIterator<Map<String, String>> rows =
        new CsvMapper()
            .readerFor(Map.class)
            .with(CsvSchema.emptySchema().withHeader())
            .readValues(folder.resolve("inputs.csv").toFile())) {
      List<Map<String, String>> paper =
          rows.readAll().stream().filter(row -> row.get("contender").equals("paper")).toList();
      assertThat(paper.get(1))
          .containsEntry("input", "'" + Results.ODD_NAME)
          .containsEntry("t_last", "400")
          .containsEntry("g_pettis_hansen", "-25");
    }
  }

  @Test
  void perfsCountsAreReadAndThoseItLacksAreLeftOut() {
    String report =
        """
        # started on Sun Dec 20 06:00:00 2026

        1200;;cpu_core/instructions/u;500;100.00;1.5;insn per cycle
        34;;cpu_atom/instructions/u;500;100.00;;
        77;;L1-icache-load-misses:u;500;100.00;;
        <not counted>;;cycles:u;0;0.00;;
        <not supported>;;iTLB-load-misses:u;0;100.00;;
        """;

    assertThat(PerfStat.parse(report))
        .isEqualTo(Map.of("instructions", 1234L, "L1-icache-load-misses", 77L));
    assertThat(PerfStat.parse("Error:\nAccess to performance monitoring is limited.")).isEmpty();
  }
}
