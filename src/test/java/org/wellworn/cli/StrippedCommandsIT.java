package org.wellworn.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

/** The commands work on files without relocations. */
class StrippedCommandsIT {
  @RegisterExtension final Lab lab = new Lab();

  private void build(String name, String flags) throws IOException {
    lab.shell(
            "mkdir -p %1$s && cd %1$s && gcc -O2 %2$s $SOURCE -o p && objcopy --only-keep-debug p p.debug && objcopy -S --add-gnu-debuglink=p.debug p"
                .formatted(name, flags))
        .env("SOURCE", Lab.source("evolving.c").toString())
        .ok();
  }

  private String export(Object... words) throws IOException {
    return lab.ok(Stream.concat(Stream.of("export", "p", "--format"), Stream.of(words)).toArray())
        .out();
  }

  @Test
  void aStrippedProgramIsReleasedShownAndUpdated() throws IOException {
    build("one", "");
    assertThat(lab.ok("doctor", "one/p").out())
        .contains("without relocations")
        .doesNotContain("FAIL");
    lab.ok("add", "p", "one/p");
    lab.ok("run", "p");
    assertThat(lab.ok("optimize", "p", "--force").err())
        .contains("1 replayed input", "Checks passed: replays, verify.");
    assertThat(lab.call(lab.served("p")).ok().out()).isEqualTo("first\n");
    assertThat(export("fdata")).contains("func_0x").doesNotContain("step");
    assertThat(export("order").lines()).contains("main", "step", "mix");
    assertThat(export("dot", "--function", "step")).contains("calls mix");
    lab.ok("report", "p", "-o", "p.html");
    assertThat(lab.file("p.html")).content().contains("step", "Release 1");

    build("two", "-DNEXT");
    assertThat(lab.ok("update", "p", "two/p").err()).contains("by execution count");
    assertThat(export("order").lines()).contains("main", "step", "stir");
    assertThat(export("dot", "--function", "step")).contains("calls stir");
    lab.ok("optimize", "p", "--force");
    assertThat(lab.call(lab.served("p")).ok().out()).isEqualTo("next\n");

    Path other = lab.compile("branchy.c");
    lab.call("strip", other).ok();
    assertThat(lab.wellworn("update", "p", other).refused()).contains("another program");
  }

  @Test
  void aProgramWithOnlySymbolsTakesPerfDataAndCanBeDebugged() throws IOException {
    lab.call("gcc", "-O2", "-g", Lab.source("evolving.c"), "-o", "p").ok();
    lab.shell(
            """
            set -e
            record() { perf record -q -N -e cpu-clock -o "$1" -- "$2" 20000000; }
            $W add p p
            record original.data ./p
            $W import p original.data
            $W optimize p --force
            record release.data "$($W path p)"
            $W import p release.data
            $W export p --format fdata | $W import p -
            """)
        .ok();
    assertThat(lab.status("p").get("runs").asInt()).isEqualTo(3);
    assertThat(export("fdata")).containsPattern("1 step \\w+ 1 mix/1 0 ");
    assertThat(
            lab.call(
                    "gdb",
                    "-nx",
                    "-batch",
                    "-ex=break step",
                    "-ex=run",
                    "-ex=backtrace",
                    lab.served("p"))
                .ok()
                .out())
        .containsPattern("#0 +step .* at \\S*evolving.c:\\d+\n")
        .containsPattern("#1 .*main .* at \\S*evolving.c:\\d+\n");
  }
}
