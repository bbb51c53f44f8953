package org.wellworn.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** {@code run} is the program: what it inherits, what it does, and how it ends. */
class RunIT {
  @RegisterExtension final Lab lab = new Lab();

  @BeforeEach
  void addProbe() throws IOException {
    lab.ok("add", "p", lab.compile("probe.c"));
  }

  private long runs() throws IOException {
    return lab.status("p").get("runs").asLong();
  }

  @Test
  void inheritsExactlyWhatTheProgramWould() throws IOException {
    String script =
        """
        trap '' HUP; umask 027; exec 7</dev/null
        show() { env -i PATH="$PATH" WELLWORN_HOME="$WELLWORN_HOME" LC_ALL=C odd.name=1 "$@" \\
          show '' 'a b' $'caf\\xe9' '日本' @file --help -- '*' <&-; }
        show "$PWD/probe" >direct 2>&1
        show "$W" run p -- >first 2>&1
        "$W" optimize p --force 2>/dev/null
        show "$W" run p -- >released 2>&1
        """;
    lab.shell(script).ok();
    assertThat(lab.file("direct"))
        .content()
        .contains("arg 636166e9", "fd 7")
        .doesNotContain("fd 0");
    assertThat(lab.file("first")).hasSameTextualContentAs(lab.file("direct"));
    assertThat(lab.file("released")).hasSameTextualContentAs(lab.file("direct"));
    assertThat(runs()).isEqualTo(2);
  }

  @Test
  void keepsTheTerminal() throws IOException {
    String shown = lab.shell("script -qec \"$W run p -- show\" /dev/null").ok().out();
    assertThat(shown).contains("fd 0 tty 1", "fd 1 tty 1", "fd 2 tty 1");
    assertThat(runs()).isEqualTo(1);
  }

  @Test
  void endsAsTheProgramDidAndRecordsAnyEnding() throws IOException {
    assertThat(lab.wellworn("run", "p", "--", "exit", 42).run())
        .isEqualTo(new Call.Result(42, "", ""));
    String signal = "system(@ARGV); print $? & 127";
    assertThat(
            lab.call("perl", "-e", signal, Lab.WELLWORN, "run", "p", "--", "raise", 11).ok().out())
        .isEqualTo("11");
    assertThat(lab.status("p").get("latestRuns").findValuesAsText("ending"))
        .containsExactly("exit 42", "signal 11");
  }

  @Test
  void passesEachSignalOnOnce() throws IOException {
    String script =
        """
        for group in '' -; do
          rm -f ready; setsid "$W" run p -- signals ready & job=$!
          until [ -e ready ]; do sleep 0.05; done
          kill -USR1 -- $group$job; wait $job
        done
        """;
    assertThat(lab.shell(script).ok().out()).isEqualTo("caught 1\ncaught 1\n");
    assertThat(lab.status("p").at("/skips/interrupted").asInt()).isEqualTo(2);
  }

  @Test
  void takesFromItsInputOnlyWhatTheProgramReads() throws IOException {
    String script =
        """
        { echo one; sleep 0.5; echo two; echo three; } | { "$W" run p -- line; echo -; cat; }
        printf 'a\\nb\\n' >lines; { "$W" run p -- line; echo -; cat; } <lines
        { sleep 0.2; seq 30000; } | "$W" run p -- cat | cmp - <(seq 30000)
        """;
    assertThat(lab.shell(script).ok().out()).isEqualTo("one\n-\ntwo\nthree\na\n-\nb\n");
    assertThat(runs()).isEqualTo(3);
  }

  @Test
  void hasItsEffectsOnceAndTheTwinSeesTheInputAsItWas() throws IOException {
    lab.write("victim", "text\n");
    lab.ok("run", "p", "--", "append", "log");
    lab.ok("run", "p", "--", "create");
    assertThat(lab.ok("run", "p", "--", "consume", "victim").out()).isEqualTo("text\n");
    assertThat(lab.file("log")).hasContent("1");
    assertThat(lab.file("victim")).doesNotExist();
    assertThat(runs()).isEqualTo(3);
    assertThat(lab.ok("optimize", "p", "--force").err()).contains("checked on 3 replayed inputs");
    assertThat(lab.file("log")).hasContent("1");
  }

  @Test
  void recordsInPlaceOnRequestWithAnEstimatedTime() throws IOException {
    lab.ok("run", "--in-place", "p", "--", "append", "log");
    lab.ok("run", "p", "--", "exit", "0");
    assertThat(lab.file("log")).hasContent("1");
    assertThat(lab.status("p").get("latestRuns").findValuesAsText("estimated"))
        .containsExactly("true", "false");
  }

  @Test
  void foldsConcurrentRunsEachOnce() throws IOException {
    lab.shell("for i in $(seq 8); do \"$W\" run p -- append log & done; wait").ok();
    assertThat(Files.readAllLines(lab.file("log"))).hasSize(8);
    assertThat(runs()).isEqualTo(8);
  }

  @Test
  void runsWhateverIsWrongWithTheStore() throws IOException, SQLException {
    lab.ok("run", "p");
    lab.ok("optimize", "p", "--force");
    Call.Result normal = new Call.Result(0, "probe\n", "");
    try (Connection other =
        java.sql.DriverManager.getConnection("jdbc:sqlite:" + lab.home().resolve("store.db"))) {
      other.createStatement().execute("BEGIN EXCLUSIVE");
      assertThat(lab.ok("run", "p")).isEqualTo(normal);
    }
    lab.ok("fold", "p");
    assertThat(runs()).isEqualTo(2);

    Files.writeString(lab.served("p"), "cut short");
    Files.writeString(
        lab.home().resolve("store.db"),
        "no database, though long enough to be taken for one".repeat(99));
    Files.delete(lab.file("probe"));
    assertThat(lab.ok("run", "p")).isEqualTo(normal);
    Files.writeString(lab.home().resolve("programs/p/plan"), "rubbish");
    assertThat(lab.ok("run", "p")).isEqualTo(normal);
    assertThat(lab.wellworn("status").refused()).contains("damaged");
  }

  @Test
  void keepsTheStoreToItsOwner() throws IOException {
    lab.wellworn("run", "p", "--", "cat").input("secret").ok();
    lab.ok("optimize", "p", "--force");
    assertThat(lab.call("find", lab.home(), "!", "-type", "l", "-perm", "/077").ok().out())
        .isEmpty();
  }
}
