package org.wellworn.manage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Lab;

/** The start hook, on an original and on its release. */
class HookedCopyIT {
  @RegisterExtension final Lab lab = new Lab();

  @ParameterizedTest
  @ValueSource(strings = {"-no-pie", "-static", "-static-pie", "-fuse-ld=lld"})
  void everyFormOfExecutableGetsTheHookAndItsCopiesWorkStrippedOrNot(String flag)
      throws IOException {
    Path other = lab.compileAs("other/q", "probe.c", flag);
    Files.writeString(other, "appended", StandardOpenOption.APPEND);
    Files.copy(other, lab.file("original"));
    lab.ok("add", "q", other);
    lab.ok("install", "q", "--sample", "1");
    String copies =
        """
        set -e
        other/q
        for tool in true strip eu-strip; do cp other/q copy; $tool copy; ./copy; done
        # This one refuses a static program as the linker wrote it.
        cp original copy; ! llvm-strip-14 copy || { cp other/q copy; llvm-strip-14 copy; }; ./copy
        tail -c 8 other/q
        """;
    for (int runs = 1; runs <= 2; runs++) {
      assertThat(lab.shell(copies).ok().out()).isEqualTo("probe\n".repeat(5) + "appended");
      String merged = "has " + runs + " run";
      Lab.await("the run is merged", () -> lab.ok("fold", "q").err().contains(merged));
      if (runs == 1) {
        lab.ok("optimize", "q", "--force");
      }
    }
    assertThat(lab.status("q").get("starts").asInt()).isEqualTo(2);
  }
}
