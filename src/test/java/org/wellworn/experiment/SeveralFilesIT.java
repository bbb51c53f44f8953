package org.wellworn.experiment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.lab.TwoFiles;
import org.wellworn.support.Disk;

/** Experiments on more than one executable that ends by itself. */
class SeveralFilesIT {
  private static final String SERVER =
      """
      program = "server"
      [server]
      ready = ["test", "-s", "port"]
      stop = "INT"
      timeout = 20
      [[input]]
      name = "left"
      args = ["threads", "port"]
      load = ["bash", "load.sh", "l"]
      """;

  /** Sends one request, and then burns at least 0.2 s of CPU time that is not the server's. */
  private static final String LOAD =
      """
      read -r port _ <port
      exec 3<>"/dev/tcp/127.0.0.1/$port"
      printf %s "$1" >&3
      cat <&3
      until read -ra stat </proc/$$/stat; ((stat[13] + stat[14] >= 20)); do :; done
      """;

  @RegisterExtension final Lab lab = new Lab();

  private Call experiment(String file, String options) throws IOException {
    lab.write("e.toml", file);
    String words = "experiment e.toml -o out --cache cache --every 6 --contenders adaptive ";
    return lab.wellworn((Object[]) (words + options).strip().split(" ", -1));
  }

  private static double missRatio(Result result) {
    Result.Play play = result.plays().get(0);
    Result.Track track = play.track(Contender.ADAPTIVE).orElseThrow();
    return new Scores(result, Metric.L1_MISSES).standing(play, track).played().orElseThrow();
  }

  @Test
  void helperOfAScriptAndItsLibraryAreLaidOutTogether() throws IOException {
    TwoFiles.build(lab);
    lab.compile("diary.c");
    Disk.setMode(lab.write("driver", "#!/bin/sh\n./tool \"$@\"\necho done\n"), 0755);
    byte[] library = Files.readAllBytes(lab.file("libwork.so"));
    String input = "\n[[input]]\nname = 'left'\nargs = ['--left', '500']";

    experiment("program = 'driver'\nrewrite = ['libwork.so']" + input, "--measure misses").ok();
    Result one = ResultFile.read(lab.file("out"));
    String all = "program = 'driver'\nrewrite = ['diary', 'tool', 'libwork.so']" + input;
    experiment(all, "--measure misses --cache-limit 1").ok();
    Result both = ResultFile.read(lab.file("out"));

    // The two files have the same code, which runs in a child of the driver.
    assertThat(missRatio(one)).isLessThan(0.95);
    assertThat(missRatio(both)).isLessThan(missRatio(one) - 0.05);
    assertThat(both.compared()).isOne();
    assertThat(both.notes()).singleElement().asString().contains("diary ran on none");
    assertThat(lab.file("libwork.so")).hasBinaryContent(library);
    assertThat(experiment(all, "--no-sandbox").refused()).contains("needs the sandbox");
    assertThat(experiment("program = 'driver'\nrewrite = ['diary']" + input, "").refused())
        .contains("line 4", "none of the files to rewrite ran");
  }

  @Test
  void serverIsMeasuredWithoutItsLoad() throws IOException {
    lab.compile("server.c", "-O1", "-pthread");
    lab.write("load.sh", LOAD);

    experiment(SERVER, "--measure misses,time --rounds 2").ok();

    Result result = ResultFile.read(lab.file("out"));
    assertThat(missRatio(result)).isLessThan(0.8);
    assertThat(result.simulations()).hasSize(2).allMatch(run -> run.instructions() < 5_000_000);
    assertThat(result.timings().get(0).seconds()).hasSize(2);
    assertThat(result.timings().get(0).control()).hasSize(2).allMatch(cpu -> cpu < 0.15);
    assertThat(result.compared()).isOne();
    assertThat(lab.file("port")).doesNotExist();
  }

  @Test
  void serverThatFailsIsRefusedWithTheCause() throws IOException {
    lab.compile("diary.c");
    String file =
        """
        program = "/bin/sh"
        rewrite = ["diary"]
        server = {ready = ["ls", "up"], timeout = 1}
        [[input]]
        name = "a"
        args = ["-c", "%s"]
        load = ["sh", "-c", "%s"]
        """;

    assertThat(experiment(file.formatted("echo no such table; exit 3", ":"), "").refused())
        .contains("line 5", "status 3 before it was ready: no such table", "foreground");
    assertThat(experiment(file.formatted("exec sleep 60", ":"), "").refused())
        .contains("ready command did not succeed in 1 s: ls: cannot access");
    assertThat(experiment(file.formatted("trap '' TERM; :>up; exec sleep 60", ":"), "").refused())
        .contains("still ran 1 s after SIGTERM");
    assertThat(
            experiment(file.formatted(":>up; exec sleep 60", "echo no >&2; exit 4"), "").refused())
        .contains("the load ended with exit 4: no");
  }
}
