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
  void demoCutsSqlitesMissesAndLeavesNothingBehind() throws IOException {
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

    Matcher share = Pattern.compile("last release has (0\\.\\d+) of").matcher(demo.out());
    assertThat(share.find()).as(demo.out()).isTrue();
    assertThat(Double.parseDouble(share.group(1))).isLessThanOrEqualTo(0.62);
    assertThat(demo.out()).contains("release 1", "(after run 3)", "identical");
    assertThat(demo.err())
        .contains("$ wellworn tune sqlite -- sqlite3", "libsqlite3.so", "95% interval");
    assertThat(lab.home()).doesNotExist();
    assertThat(lab.file("temporary")).isEmptyDirectory();
  }
}
