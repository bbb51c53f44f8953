package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/**
 * A script that starts PostgreSQL, loads it and stops it is recorded and replayed, with sanitizers.
 */
class ServerScriptIT {
  private static final String SERVER =
      """
      #!/bin/sh -e
      pg() {
        tool=$BIN/$1; shift
        if [ "$(id -u)" = 0 ]; then setpriv --reuid=65534 --regid=65534 --clear-groups "$tool" "$@"
        else "$tool" "$@"; fi
      }
      if [ "$1" = init ]; then pg initdb -N -A trust db/data; exit; fi
      pg pg_ctl -D db/data -l db/log -w -o "-h '' -k $PWD/db -c fsync=off" start
      trap 'pg pg_ctl -D db/data -w stop' EXIT
      pg pgbench -h "$PWD/db" -i postgres
      pg pgbench -h "$PWD/db" -c 2 -t 200 postgres
      """;

  @RegisterExtension final Lab lab = new Lab();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void replaysInEveryWay(boolean asOrdinaryUser) throws IOException {
    Path bin = Path.of(lab.shell("ls -d /usr/lib/postgresql/*/bin | tail -1").ok().out().strip());
    Path postgres = bin.resolve("postgres");
    Disk.setMode(lab.work().getParent(), 0755);
    Disk.setMode(lab.write("server", SERVER), 0755);
    Disk.setMode(lab.write("jdk/bin/java", "#!/bin/sh\n"), 0755);
    Path main =
        Files.createDirectories(lab.file("classes/org/wellworn/sandbox"))
            .resolve("ReplayMain.class");
    try (InputStream bytes = ReplayMain.class.getResourceAsStream("ReplayMain.class")) {
      Files.copy(bytes, main);
    }
    String script =
        """
        export BIN=%s; mkdir -m 777 db; ./server init >&2
        JAVA_HOME=$PWD/jdk "$W" tune pg -- ./server load >&2
        at() { echo $((0x$(nm -D $BIN/postgres | grep -w "$1" | cut -c-16))); }
        echo "$(at ExecutorRun) $(at brin_summarize_range)" >offsets
        dist=${W%%/bin/*}
        %s/bin/java -XX:TieredStopAtLevel=1 -Dwellworn.dist=$dist -cp classes:$dist/lib/wellworn.jar \\
          org.wellworn.sandbox.ReplayMain "$WELLWORN_HOME"/tune/*/command $BIN/postgres $(cat offsets)
        """
            .formatted(bin, System.getProperty("java.home"));
    String out = SanitizedProduct.in(lab).ok(script, asOrdinaryUser).out();
    assertThat(out.lines().filter(line -> line.startsWith("Ran[ending=exit 0"))).as(out).hasSize(3);
    String[] offsets = Files.readString(lab.file("offsets")).strip().split(" ", -1);
    assertThat(out)
        .contains("processed: 400/400", "time in " + postgres, "ran " + offsets[0] + ".")
        .doesNotContain("ran " + offsets[1] + ".");

    TuneRun run = TuneRun.read(Disk.list(lab.home().resolve("tune")).get(0));
    assertThat(run.cpuByExecutable().get(postgres)).isBetween(run.cpu() / 3, run.cpu());
    assertThat(run.processes())
        .filteredOn(Recording::isServer)
        .map(Recording::command)
        .anyMatch(command -> command.startsWith(postgres + " -D db/data"));
  }
}
