package org.wellworn.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.elf.ReadableNames;
import org.wellworn.experiment.Result;
import org.wellworn.layout.CodeMap;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;
import org.wellworn.store.Run;

class PagesTest {
  @ParameterizedTest
  @CsvSource({
    "0.8, GAIN, 20.0% less CPU time",
    "1.2, LOSS, 20.0% more CPU time",
    "0.98, NEUTRAL, inside the noise",
    "0, NEUTRAL, time was not measured"
  })
  void onlyATimedDifferenceOutsideTheNoiseCounts(double time, Page.Tone tone, String words) {
    Page.Verdict verdict = ExperimentReport.of(Results.of(time, List.of())).verdict();
    assertThat(verdict.tone()).isEqualTo(tone);
    assertThat(verdict.headline()).contains("40.0% fewer simulated", words);
    assertThat(verdict.grounds())
        .anyMatch(
            text -> text.startsWith("Against Pettis-Hansen, the paper's model has 12.5% more"));
  }

  @Test
  void aDifferenceInBehaviourComesBeforeAnyGain() {
    Result.Difference difference = new Result.Difference("adaptive", "plain", "its output");
    Page page = ExperimentReport.of(Results.of(0.8, List.of(difference)));
    assertThat(page.verdict().tone()).isEqualTo(Page.Tone.LOSS);
    assertThat(page.headline()).contains("did not behave as the original");
  }

  @Test
  void tenThousandRunsMakeASmallSection() throws IOException {
    List<Run> runs = new ArrayList<>();
    for (int number = 1; number <= 10_000; number++) {
      Run.Origin origin = new Run.Origin("id", "twin", "exit 0", 1, number % 3 == 0, 0, "secret");
      AdaptiveHistory.Folded folded =
          new AdaptiveHistory.Folded(number % 500 + 1, 0.01, number % 100 == 0 ? 4 : 0);
      runs.add(new Run(number, Instant.EPOCH, origin, 1e6, 0.8, folded));
    }
    assertThat(own(RunSection.of(runs)))
        .hasSizeLessThan(150_000)
        .contains("100 times, last at run 9997 (confirmed by run 10000)", "other workloads")
        .doesNotContain("secret");
  }

  @Test
  void aHugeProfileMakesSmallSections() throws IOException {
    Profile.Builder profile = new Profile.Builder();
    Map<String, List<CodeMap.Piece>> pieces = new HashMap<>();
    for (int f = 0; f < 30_000; f++) {
      String name = f + "x".repeat(500);
      pieces.put(name, List.of(new CodeMap.Piece(0, 4096L * f, 2500)));
      for (int block = 0; block < (f < 10 ? 5000 : 10); block++) {
        profile.add(name, 8 * block + 4, name, 8 * block + 8, 1 + block);
      }
    }
    CodeSections.Binary binary = new CodeSections.Binary("Original", new CodeMap(pieces));
    Profile built = profile.build();
    List<CodeSections.Binary> both = List.of(binary, binary);
    assertThat(
            own(
                CodeSections.heat(built, both, ReadableNames.WITHOUT_DEBUG_FILE),
                CodeSections.functions(built, both, ReadableNames.WITHOUT_DEBUG_FILE)))
        .hasSizeLessThan(1_500_000)
        .contains("the hottest 30 of 5,001 blocks");
  }

  @Test
  void hotPagesAreCountedWhereTheCodeNowLies() {
    Profile profile =
        new Profile.Builder().add("a", 4, "b", 0, 1000).add("a", 8, "c", 0, 1).build();
    assertThat(new HeatMap(profile, placed(0, 8192, 16384)).pagesFor(0.99)).isEqualTo(2);
    assertThat(new HeatMap(profile, placed(0, 64, 16384)).pagesFor(0.99)).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"0, 0", "0.012345, 0.0123", "999.6, 1 k", "1234567, 1.23 M", "9.2e18, 9.2 E"})
  void numbersHaveThreeDigits(double value, String text) {
    assertThat(DisplayText.number(value)).isEqualTo(text);
  }

  private static CodeMap placed(long a, long b, long c) {
    return new CodeMap(
        Map.of(
            "a", List.of(new CodeMap.Piece(0, a, 64)),
            "b", List.of(new CodeMap.Piece(0, b, 64)),
            "c", List.of(new CodeMap.Piece(0, c, 64))));
  }

  /** A page of these sections, without its scripts. */
  private static String own(Page.Section... sections) throws IOException {
    Page.Verdict verdict = new Page.Verdict(Page.Tone.NEUTRAL, "", List.of(), List.of());
    String html = new Page("", "", verdict, List.of(sections)).html();
    return html.substring(0, html.indexOf("<script>"));
  }
}
