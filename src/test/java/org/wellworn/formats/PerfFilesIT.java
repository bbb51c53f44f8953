package org.wellworn.formats;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

class PerfFilesIT {
  @RegisterExtension final Lab lab = new Lab();

  private List<String> events(Path recording) throws IOException {
    return lab.shell("perf buildid-list -i $R; perf script -i $R -F pid,time,ip,dso | sort")
        .env("R", recording.toString())
        .ok()
        .out()
        .lines()
        .toList();
  }

  @Test
  void aFolderJoinedIntoOneFileHoldsTheSameForPerf() throws IOException {
    lab.compileAs("p", "evolving.c");
    lab.shell(
            "perf record --threads -q -N -e cpu-clock -o folder -- sh -c './p 9000000 & ./p 9000000; wait'")
        .ok();
    Path joined = PerfFiles.open(lab.file("folder")).asOneFile(lab.file("joined"));
    assertThat(joined).isRegularFile();
    assertThat(events(joined)).hasSizeGreaterThan(50).isEqualTo(events(lab.file("folder")));
  }
}
