package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/**
 * Stable distributions have no later BOLT, so the real one stands behind a script that raises its
 * version.
 */
class NewerBoltIT {
  private static final String WRAPPER =
      """
      #!/bin/bash
      [ "$1" = --version ] && exec echo LLVM version %d.1.0
      %s
      exec %s "$@"
      """;

  @RegisterExtension final Lab lab = new Lab();

  private String bolt(String name, String change) throws IOException {
    Path script =
        lab.write(name, WRAPPER.formatted(Bolt.NEWEST + 1, change, Bolt.find("").executable()));
    Disk.setMode(script, Disk.PRIVATE_EXECUTABLE);
    return script.toString();
  }

  @Test
  void isTestedOnceAndThenUsedWithANote() throws IOException {
    String bolt = bolt("bin/llvm-bolt", "");
    assertThat(lab.shell("PATH=$PWD/bin:$PATH $W doctor").ok().out())
        .as("a tested one comes first")
        .doesNotContain(bolt);
    Subject subject = new Subject(lab, lab.compile("branchy.c"), bolt);
    subject.record("a", 300);
    subject.release();
    subject.releaseAgrees("b", 300);
    assertThat(subject.said()).containsOnlyOnce("It passed a self-test");
    assertThat(subject.ok("doctor").out()).containsPattern("warn  BOLT .*has passed a self-test");
  }

  @Test
  void isRefusedIfItNoLongerDoesWhatWeRelyOn() throws IOException {
    Path program = lab.compile("branchy.c");
    for (String change :
        List.of(
            "set -- \"${@/-no-scan/-renamed-flag}\"",
            "set -- \"${@/-enable-bat/-enable-bat=0}\"")) {
      String bolt = bolt("bolt" + change.length(), change);
      Call.Result doctor = lab.wellworn("doctor", program).env("WELLWORN_BOLT", bolt).run();
      assertThat(doctor.out()).as(change).containsPattern("FAIL  BOLT .*failed the self-test");
      assertThat(doctor.status()).isEqualTo(1);
    }
  }
}
