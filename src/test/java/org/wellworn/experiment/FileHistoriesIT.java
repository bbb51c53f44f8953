package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.Original;
import org.wellworn.lab.Lab;
import org.wellworn.layout.Layout;
import org.wellworn.layout.PaperLayout;
import org.wellworn.layout.Recipe;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.optimize.OriginalCode;
import org.wellworn.profile.Profile;
import org.wellworn.support.Progress;

/** What each contender gives BOLT, for the code of a real binary. */
class FileHistoriesIT {
  @RegisterExtension final Lab lab = new Lab();

  private OriginalCode code;
  private FileHistories histories;

  @BeforeEach
  void compile() throws IOException {
    code = new OriginalCode(Original.of(lab.compile("tail_call.c"), lab.work(), Progress.SILENT));
    histories = new FileHistories(code, List.of(Contender.values()), PaperSettings.DEFAULT);
  }

  /** As BOLT counts it: without the fall-through after the tail call. */
  private static Profile.Builder picks(long calls, long rare) {
    return new Profile.Builder()
        .add("main", 9, "pick", 0, calls)
        .add("pick", 2, "rare_case", 0, rare);
  }

  private Layout layout(Contender contender) {
    return histories.layOut(contender, Progress.SILENT, note -> {});
  }

  @Test
  void afterOneRunTheModelHasNothingToAdd() {
    histories.merge("a", picks(1000, 300).build(), 1);

    assertThat(layout(Contender.MERGED_MENDED))
        .isEqualTo(layout(Contender.ADAPTIVE))
        .isNotEqualTo(layout(Contender.MERGED));
  }

  @Test
  void rivalsOfBothModelsGetTheCorrectedSumOfAllRuns() {
    histories.merge("a", picks(1000, 300).build(), 1);
    histories.merge("b", picks(9000, 1).build(), 1);
    Profile sum = picks(10_000, 301).build();
    Profile corrected = PaperLayout.balanced(sum, code.map());

    assertThat(corrected.total()).isEqualTo(sum.total() + 10_000 - 301);
    assertThat(layout(Contender.MERGED).counts()).isEqualTo(sum);
    assertThat(layout(Contender.PETTIS_HANSEN).counts()).isEqualTo(corrected);
    assertThat(layout(Contender.MERGED_MENDED))
        .isEqualTo(new Layout(corrected, List.of(), Recipe.DEFAULT));
    assertThat(layout(Contender.ADAPTIVE).recipe()).isEqualTo(Recipe.DEFAULT);
    assertThat(layout(Contender.ADAPTIVE).counts()).isNotEqualTo(corrected);
  }

  @Test
  void onlyTheLatestRunsGraphLeavesOutWhatEarlierRunsDid() {
    histories.merge("a", new Profile.Builder().add("main", 9, "pick", 0, 5).build(), 1);
    histories.merge("b", new Profile.Builder().add("main", 9, "rare_case", 0, 5).build(), 1);

    assertThat(layout(Contender.PAPER).functionOrder()).contains("pick", "rare_case");
    assertThat(layout(Contender.PAPER_LATEST).functionOrder()).containsExactly("main", "rare_case");
  }
}
