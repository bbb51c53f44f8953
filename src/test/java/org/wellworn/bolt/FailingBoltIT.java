package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** The real BOLT behind a script that makes it fail, or build a wrong twin. */
class FailingBoltIT {
  /** {@code takes NAME} tells whether BOLT would work on that function. */
  private static final String WRAPPER =
      """
      #!/bin/bash
      bolt=%s
      [ "$1" = --version ] && exec $bolt "$@"
      echo >>%s
      words=("$@")
      takes() {
        for word in "${words[@]}"; do
          case $word in
            -funcs-file-no-regex=*) grep -qx "$1" "${word#*=}"; return ;;
          esac
        done
      }
      %s
      exec $bolt "$@"
      """;

  @RegisterExtension final Lab lab = new Lab();

  private String wrapper(String fault) throws IOException {
    Path script =
        lab.write("bolt", WRAPPER.formatted(Bolt.find("").executable(), lab.file("tries"), fault));
    Disk.setMode(script, Disk.PRIVATE_EXECUTABLE);
    return script.toString();
  }

  private Path program() throws IOException {
    return lab.compile("traps/goto.c", "-fno-pie", "-no-pie", "-g");
  }

  /** How often BOLT was started since this was last asked. */
  private long tries() throws IOException {
    long tries = Files.size(lab.file("tries"));
    Files.delete(lab.file("tries"));
    return tries;
  }

  @Test
  void silentCrashesAreBisectedAndRemembered() throws IOException {
    String bolt = wrapper("if takes doubled || takes interpret; then kill -SEGV $$; fi");
    Subject program = new Subject(lab, program(), bolt);
    assertThat(program.said()).contains("fails on doubled, interpret, which");
    assertThat(tries()).isBetween(5L, 20L);
    program.record();
    assertThat(program.release()).contains("interpret: makes BOLT fail");
    assertThat(tries()).isOne();
    program.releaseAgrees("rare");
  }

  @Test
  void errorThatNamesTheFunctionNeedsNoSearch() throws IOException {
    String bolt =
        wrapper(
            "takes interpret && { echo 'BOLT-ERROR: cannot handle function interpret'; exit 1; }");
    assertThat(new Subject(lab, program(), bolt).said()).contains("fails on interpret, which");
    assertThat(tries()).isEqualTo(2);
  }

  @Test
  void wronglyBlamedFunctionIsNotSkipped() throws IOException {
    String bolt = wrapper("takes doubled && { echo 'BOLT-ERROR: bad call from main'; exit 1; }");
    assertThat(new Subject(lab, program(), bolt).said()).contains("fails on doubled, which");
  }

  @ParameterizedTest
  @CsvSource({
    "kill -SEGV $$, 2, BOLT crashed with signal 11",
    "kill -KILL $$, 1, BOLT was killed by signal 9",
    "echo LLVM ERROR: No space left on device; exit 1, 1, No space left on device",
    "exit 0, 2, BOLT failed"
  })
  void otherFailuresAreToldAtOnce(String fault, long tries, String message) throws IOException {
    Subject program = new Subject(lab, program(), wrapper(fault));
    assertThat(program.said()).contains("cannot be recorded", message);
    assertThat(tries()).isEqualTo(tries);
  }

  @Test
  void searchIsBounded() throws IOException {
    // It works only when given no function, so that each in turn seems to be the culprit.
    String fault = "[[ $* = *no-regex* && $(<\"${words[-1]#*=}\") = - ]] && echo >$3; exit";
    Path binary = lab.compile("traps/process.c", "-pthread");
    assertThat(new Subject(lab, binary, wrapper(fault)).said()).contains("after 64 tries");
    assertThat(tries()).isEqualTo(64);
  }

  /** Makes a function of BOLT's output start with an illegal instruction. */
  private String breaking(String function) throws IOException {
    return wrapper(
        "$bolt \"$@\" && exec gdb -nx -batch --write -ex 'set *(short *)%s = 0x0b0f' \"$3\""
            .formatted(function));
  }

  /** Adds the program, and then breaks the instrumented copy as verification would not let BOLT. */
  private Subject withBrokenTwin(Path binary, String function) throws IOException {
    Subject program = new Subject(lab, binary, "");
    lab.shell(
            "gdb -nx -batch --write -ex 'set *(short *)%s = 0x0b0f' $(find $WELLWORN_HOME/programs/p/twin -type f -name goto)"
                .formatted(function))
        .ok();
    return program;
  }

  @Test
  void miscompiledFunctionStaysInPlaceInBothCopies() throws IOException {
    Subject program = new Subject(lab, program(), breaking("doubled"));
    assertThat(program.said()).contains("copy of doubled could not be verified", "became 'ud2'");
    program.record();
    assertThat(program.release()).contains("doubled: makes BOLT fail");
    program.releaseAgrees("rare");
  }

  /** Verification does not look into the counting runtime. */
  @Test
  void twinThatCannotStartNeverServes() throws IOException {
    Path binary = program();
    Subject program = new Subject(lab, binary, breaking("&__bolt_runtime_start"));
    assertThat(program.said()).contains("will not be used to record runs in place");
    assertThat(program.ok("run", "--in-place", "p").out()).isEqualTo(lab.call(binary).ok().out());
  }

  @Test
  void twinThatCrashedInTheSandboxNeverServes() throws IOException {
    Path binary = program();
    Subject program = withBrokenTwin(binary, "rare");
    assertThat(program.said()).doesNotContain("in place");
    assertThat(program.run("rare").status()).isZero();
    assertThat(program.ok("run", "--in-place", "p", "--", "rare").out())
        .isEqualTo(lab.call(binary, "rare").ok().out());
  }

  @Test
  void twinThatCrashedInPlaceServesNoMore() throws IOException {
    Subject program = withBrokenTwin(program(), "rare");
    assertThat(program.wellworn("run", "--in-place", "p", "--", "rare").run().status()).isNotZero();
    assertThat(program.ok("run", "--in-place", "p", "--", "rare").out()).isNotEmpty();
  }
}
