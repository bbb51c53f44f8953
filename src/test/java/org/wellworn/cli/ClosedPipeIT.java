package org.wellworn.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

@Tag("slow")
class ClosedPipeIT {
  @RegisterExtension final Lab lab = new Lab();

  @Test
  void aReaderThatHasGoneIsNoErrorButAFullDiskIs() throws IOException {
    lab.ok("add", "p", lab.compileAs("p", "branchy.c"));
    lab.ok("run", "p", "--", "a", 300);
    // Descriptor 4 is a pipe whose only reader is closed.
    String gone = "rm -f pipe; mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; ";
    for (String command :
        List.of("export p --format fdata", "export p --format json", "status p")) {
      assertThat(lab.shell(gone + "$W " + command + " >&4").run())
          .as(command)
          .isEqualTo(new Call.Result(141, "", ""));
    }
    assertThat(lab.shell("$W export p --format fdata >/dev/full").refused())
        .contains("could not be written");
    assertThat(lab.wellworn("export", "p", "--format", "fdata", "-o", "/dev/full").refused())
        .contains("No space left");
  }
}
