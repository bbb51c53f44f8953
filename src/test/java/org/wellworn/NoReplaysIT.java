package org.wellworn;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** With {@code replays} at 0, the store keeps no run's input once the run is in the history. */
class NoReplaysIT {
  @RegisterExtension final Lab lab = new Lab();

  /** Runs the program with a text in its arguments, its environment and its standard input. */
  private Call runWith(String text, String command) {
    return lab.shell("echo $TEXT >input; " + command + " <input").env("TEXT", text);
  }

  private List<String> filesHolding(String text) throws IOException {
    Call.Result grep = lab.call("grep", "-rlaF", text, lab.home()).run();
    assertThat(grep.err()).isEmpty();
    return grep.out().lines().toList();
  }

  @Test
  void inputsAreDeletedAndTheUsersCommandChecksTheRelease() throws IOException {
    lab.ok("add", "p", lab.compileAs("p", "branchy.c"));
    runWith("first-secret", "$W run p -- a 500 $TEXT").ok();
    assertThat(filesHolding("first-secret")).as("an input that is kept").isNotEmpty();

    lab.ok("config", "p", "replays", 0);
    runWith("second-secret", "$W run p -- b 500 $TEXT").ok();
    lab.ok("install", "p", "--sample", 1);
    runWith("third-secret", "./p a 600 $TEXT").ok();
    Lab.await(
        "the launcher's run is in the history",
        () -> {
          lab.ok("fold", "p");
          return lab.status("p").get("runs").asInt() == 3;
        });
    assertThat(filesHolding("-secret")).isEmpty();

    lab.ok("config", "p", "check", "false");
    lab.wellworn("optimize", "p", "--force").refused();
    assertThat(lab.status("p").get("releases")).isEmpty();
    lab.ok("config", "p", "check", "\"$1\" a 500 >checked");
    lab.ok("optimize", "p", "--force");
    assertThat(lab.status("p").at("/releases/0/replays").asInt(-1)).isZero();
    assertThat(lab.file("checked")).hasContent(lab.call("./p", "a", 500).ok().out());
  }

  @Test
  void aCrashIsRolledBackThoughItsInputIsNotKept() throws IOException {
    lab.ok("add", "p", lab.compileAs("p", "fragile.c", "-O1"), "--set", "replays=0");
    lab.ok("run", "p", "--", "--left", 20);
    lab.ok("optimize", "p", "--force");

    Call.Result crash = runWith("crash-secret", "$W run p -- --left 1 $TEXT --rewritten").run();
    assertThat(crash.status()).isEqualTo(139);
    lab.ok("fold", "p");
    assertThat(lab.status("p").at("/releases/0/standing").asText()).isEqualTo("crashed");
    assertThat(filesHolding("crash-secret")).isEmpty();
  }
}
