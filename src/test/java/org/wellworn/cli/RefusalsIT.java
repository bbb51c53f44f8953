package org.wellworn.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** Each thing that cannot work gets one message, with its mend. */
class RefusalsIT {
  @RegisterExtension final Lab lab = new Lab();

  private String add(String file) throws IOException {
    return lab.wellworn("add", "x", file).refused();
  }

  @Test
  void namesWhatIsWrongWithABinary() throws IOException {
    Path binary = lab.compile("branchy.c");
    String script =
        """
        set -e
        gcc -O2 -c "$0" -o object
        objcopy --strip-all -R .eh_frame -R .eh_frame_hdr branchy bare
        printf '#!/bin/sh\\n' >script
        head -c 3000 branchy >cut
        objcopy --add-section .go.buildinfo=script branchy go
        cp branchy arm; printf '\\xb7' | dd of=arm bs=1 seek=18 conv=notrunc 2>/dev/null
        """;
    lab.call("bash", "-c", script, Lab.source("branchy.c")).ok();
    assertThat(add("bare")).contains("unwind table", "--emit-relocs");
    assertThat(add("object")).contains("object file");
    assertThat(add("script")).contains("is a script", "interpreter");
    assertThat(add("cut")).contains("truncated");
    assertThat(add("go")).contains("Go program", "-pgo");
    assertThat(add("arm")).contains("AArch64", "x86-64");
    assertThat(add("absent")).contains("does not exist");
    assertThat(lab.wellworn("add", "../x", binary).refused())
        .contains("cannot be a program's name");
    assertThat(lab.wellworn("doctor", "bare").run().out())
        .containsPattern("FAIL +binary.*unwind table");
    assertThat(lab.ok("status", "--json").json()).isEmpty();

    lab.ok("add", "b", binary);
    lab.ok("run", "b");
    lab.ok("optimize", "b", "--force");
    assertThat(add(lab.served("b").toString())).contains("BOLT's own output");
    assertThat(lab.wellworn("add", "b", lab.compile("probe.c")).refused())
        .contains("wellworn update b");
  }

  @Test
  void theProgramStillRunsWhenBoltIsMissingOrCrashes() throws IOException {
    Path crashing =
        lab.write(
            "llvm-bolt",
            "#!/bin/sh\n[ \"$1\" = --version ] && exec echo LLVM version 22.1.0\nkill -SEGV $$\n");
    Disk.setMode(crashing, 0755);
    String missing = lab.file("absent").toString();
    assertThat(lab.wellworn("doctor").env("WELLWORN_BOLT", missing).run().out())
        .containsPattern("FAIL +BOLT")
        .contains("apt-get install bolt");
    assertThat(
            lab.wellworn("add", "p", lab.compile("probe.c"))
                .env("WELLWORN_BOLT", missing)
                .ok()
                .err())
        .contains("cannot be recorded yet", "was not found");
    assertThat(lab.wellworn("run", "p").env("WELLWORN_BOLT", crashing.toString()).ok())
        .isEqualTo(new Call.Result(0, "probe\n", ""));

    lab.ok("fold", "p");
    assertThat(lab.status("p").get("runs").asInt())
        .as("the run waited for a working BOLT")
        .isEqualTo(1);
    assertThat(lab.wellworn("optimize", "p").env("WELLWORN_BOLT", crashing.toString()).refused())
        .contains("BOLT crashed", ".log");
    assertThat(lab.wellworn("optimize", "p").env("WELLWORN_BOLT", missing).refused())
        .contains("was not found");
  }

  @Test
  void explainsAWrongCommandLineOrSetting() throws IOException {
    assertThat(lab.wellworn("optimise", "p").refused()).contains("optimize");
    assertThat(lab.wellworn("run").refused()).contains("NAME");
    assertThat(lab.wellworn("config", "alpha0", "0,8").refused()).contains("written with a point");
    assertThat(lab.wellworn("config", "colour", "red").refused()).contains("no setting 'colour'");
    lab.ok("config", "alpha0", "0.5");
    assertThat(lab.ok("config", "alpha0").out()).isEqualTo("0.5\n");
  }
}
