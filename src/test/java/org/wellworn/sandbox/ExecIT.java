package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.program.Location;
import org.wellworn.serve.Plan;
import org.wellworn.support.Disk;

/** {@code exec} serves the releases that a plan names, and is otherwise the command itself. */
class ExecIT {
  @RegisterExtension final Lab lab = new Lab();
  private BusyProgram busy;
  private BusyProgram release;

  @BeforeEach
  void build() throws IOException {
    busy = BusyProgram.build(lab, "app", "original");
    release = BusyProgram.release(lab, "../home/programs/p/release" + lab.file("app"));
    plan("p", true, true);
  }

  private void plan(String name, boolean executable, boolean library) throws IOException {
    Plan files = new Plan();
    files.put("path", busy.executable()).put("identity", Location.identityOf(busy.executable()));
    if (executable) {
      files.putExecutable("serve", release.executable().normalize());
    }
    files.put("path", busy.library()).put("identity", Location.identityOf(busy.library()));
    if (library) {
      files.putExecutable("serve", release.library().normalize());
    }
    files.write(Disk.folder(lab.home().resolve("programs/" + name)).resolve("files"), Disk.PRIVATE);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void servesAllThatTheCommandStartsAndNothingElse(boolean asOrdinaryUser) throws IOException {
    plan("executable", true, false);
    plan("library", false, true);
    plan("none", false, false);
    String script =
        """
        "$W" exec p -- sh -c 'app/busy; touch ready; until [ -e done ]; do sleep 0.02; done' & job=$!
        until [ -e ready ]; do sleep 0.02; done; app/busy; touch done; wait $job
        "$W" exec library -- app/busy
        "$W" exec executable -- "$W" exec library -- "$W" exec p -- app/busy
        "$W" exec p -- valgrind -q --tool=none app/busy
        [ "$("$W" exec none -- readlink /proc/self/ns/mnt)" = "$(readlink /proc/self/ns/mnt)" ]
        [ "$("$W" exec p -- id -u)" = "$(id -u)" ]
        """;
    assertThat(SanitizedProduct.in(lab).ok(script, asOrdinaryUser))
        .isEqualTo(
            new Call.Result(
                0,
                "release release\noriginal original\noriginal release\nrelease release\nrelease release\n",
                ""));
  }

  @Test
  void itsMountsStayInsideWhereTheMachineSharesMounts() throws IOException {
    String script = "mount --make-rshared /; \"$0\" exec p -- app/busy; app/busy";
    assertThat(lab.call("unshare", "-rm", "sh", "-ec", script, Lab.WELLWORN).ok().out())
        .isEqualTo("release release\noriginal original\n");
  }

  @Test
  void servesACommandThatSwitchesUser() throws IOException {
    assumeTrue(Lab.isRoot(), "only root can switch user");
    assertThat(lab.ok("exec", "p", "--", "su", "-s", "/bin/sh", "-c", "app/busy", "nobody").out())
        .isEqualTo("release release\n");
    assertThat(Disk.mode(release.executable())).isEqualTo(01700);
  }

  @Test
  void servesTheOriginalOfAChangedFileOrADamagedRelease() throws IOException {
    lab.call("touch", "-d", "yesterday", busy.library()).ok();
    assertThat(lab.ok("exec", "p", "--", "app/busy").out()).isEqualTo("release original\n");
    Files.writeString(release.executable(), "cut short");
    assertThat(lab.ok("exec", "p", "--", "app/busy").out()).isEqualTo("original original\n");
    Files.writeString(lab.home().resolve("programs/p/files"), "path=rubbish");
    assertThat(lab.ok("exec", "p", "--", "app/busy").out()).isEqualTo("original original\n");
  }

  @Test
  void servesAProgramThatWasAdded() throws IOException {
    lab.ok("add", "q", lab.compile("probe.c"));
    lab.ok("run", "q");
    assertThat(lab.ok("exec", "q", "--", "./probe", "tell-output").out()).isEqualTo("0\n");
    lab.ok("optimize", "q", "--force");
    assertThat(lab.ok("exec", "q", "--", "./probe", "tell-output").out()).isEqualTo("1\n");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theCommandInheritsExactlyWhatItWould(boolean asOrdinaryUser) throws IOException {
    lab.compile("probe.c");
    String script =
        """
        trap '' HUP; umask 027; exec 7</dev/null 10</dev/null
        show() { env -i --block-signal=USR1,CHLD --ignore-signal=PIPE PATH="$PATH" odd.name=1 \\
          saved=1 native=2 home=3 large="$(seq 20000)" larger="$(seq 22000)" \\
          WELLWORN_HOME="$WELLWORN_HOME" "$@" ./probe show '' 'a b' $'caf\\xe9' --help -- <&-; }
        show >direct 2>&1
        show "$W" exec p -- >served 2>&1
        """;
    (asOrdinaryUser ? lab.shellAsOrdinaryUser(script) : lab.shell(script)).ok();
    assertThat(lab.file("direct")).content().contains("fd 10").doesNotContain("fd 0");
    assertThat(lab.file("served")).hasSameTextualContentAs(lab.file("direct"));
  }

  @Test
  void withoutNamespacesTheCommandRunsOnceAndANoteSaysWhatToDo() throws IOException {
    Files.delete(release.library());
    String script =
        """
        echo 0 >/proc/sys/user/max_mnt_namespaces
        "$0" exec p -- app/busy; "$0" exec p -- sh -c 'app/busy; exit 3'
        """;
    Call.Result result = lab.call("unshare", "-r", "sh", "-ec", script, Lab.WELLWORN).run();
    assertThat(result.status()).isEqualTo(3);
    assertThat(result.out()).isEqualTo("release original\noriginal original\n");
    assertThat(result.err())
        .hasLineCount(4)
        .contains("only the command itself", "without the releases", "wellworn install");
  }

  @Test
  void failsAsAShellWould() throws IOException {
    Call.Result missing = lab.wellworn("exec", "p", "--", "absent").run();
    assertThat(missing.status()).isEqualTo(127);
    assertThat(missing.err()).contains("cannot start absent");
    assertThat(lab.wellworn("exec", "p", "--", lab.write("text", "")).run().status())
        .isEqualTo(126);
    lab.wellworn("exec", "unknown", "--", "touch", "made").refused();
    lab.wellworn("exec", "p").refused();
    assertThat(lab.file("made")).doesNotExist();
  }
}
