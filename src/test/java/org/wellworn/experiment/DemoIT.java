package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

class DemoIT {
  @RegisterExtension final Lab lab = new Lab();

  @Test
  void demoCutsThePackagedCompilersMissesAndLeavesNothingBehind() throws IOException {
    // An installed tree, since in a checkout the demo would rebuild the jar under other tests.
    lab.call(
            "sh",
            "-c",
            "mkdir tree temporary && cd \"$0\" && cp -a target/dist/. bin bench scripts \"$1\"",
            Lab.ROOT,
            lab.file("tree"))
        .ok();

    Call.Result demo =
        lab.call(lab.file("tree/bin/wellworn"), "demo")
            .env("TMPDIR", lab.file("temporary").toString())
            .ok();

    assertThat(ratio(demo.out(), "stock.cpp")).isLessThanOrEqualTo(0.66);
    assertThat(ratio(demo.out(), "tokens.cpp (not tuned on)")).isLessThanOrEqualTo(0.66);
    assertThat(demo.out()).contains("identical");
    assertThat(demo.err()).contains("$ wellworn tune build -- make -j2", "cc1plus", "95% interval");
    assertThat(lab.home()).doesNotExist();
    assertThat(lab.file("temporary")).isEmptyDirectory();
  }

  private static double ratio(String table, String row) {
    Matcher cell = Pattern.compile(Pattern.quote(row) + ".* (\\d\\.\\d\\d) ").matcher(table);
    assertThat(cell.find()).as(table).isTrue();
    return Double.parseDouble(cell.group(1));
  }
}
