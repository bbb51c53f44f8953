package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.elf.Elf;
import org.wellworn.lab.Lab;
import org.wellworn.lab.PgBouncer;
import org.wellworn.lab.Postgres;
import org.wellworn.support.Disk;

/** Installed programs and servers on the hosts of a fleet, whose store is behind PgBouncer. */
@Tag("slow")
class InstalledFleetIT {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final Lab lab = new Lab();
  @RegisterExtension final PgBouncer pooler = new PgBouncer();

  private final List<Process> servers = new ArrayList<>();
  private Host a;
  private Host b;

  @BeforeEach
  void connect() throws IOException {
    String url = pooler.start(POSTGRES, POSTGRES.newDatabase(), "transaction");
    a = new Host(lab, "a", url);
    b = new Host(lab, "b", url);
  }

  @AfterEach
  void stopServers() {
    servers.forEach(server -> server.destroyForcibly().onExit().join());
  }

  private String output(Path program) throws IOException {
    return lab.call(program, "--left", 20).ok().out();
  }

  /**
   * Runs a host's installed program, and lets its worker, started as a service would be, take the
   * run.
   */
  private void runAndWork(Host host, String expected, int runs) throws IOException {
    assertThat(output(host.program())).isEqualTo(expected);
    Lab.await(
        "the fleet has " + runs + " runs",
        () -> {
          host.withoutStore("worker", "--once").ok();
          return host.status().get("runs").asInt() >= runs;
        });
  }

  /** Renames a build that prints in hexadecimal over a host's file, as a package manager would. */
  private void upgrade(Host host) throws IOException {
    String bytes = new String(Host.binary(lab), ISO_8859_1).replace("%lu\n\0", "%lx\n\0");
    Disk.write(host.program(), 0755, bytes.getBytes(ISO_8859_1));
    host.ok("update", "p", host.program());
  }

  /** Whether a file holds code that BOLT has written. */
  private static boolean isRelease(String path) throws IOException {
    return Elf.open(Path.of(path.strip())).has(".note.bolt_info");
  }

  private boolean servesARelease(Host host) throws IOException {
    return isRelease(lab.call(host.program(), "--where").ok().out());
  }

  @Test
  void hostsKeepTheirOwnBuildAndReleaseDuringARollingUpgrade() throws IOException {
    String old = output(a.add().program());
    a.ok("install", "p", "--sample", 1);
    b.add().ok("install", "p", "--sample", 0);
    runAndWork(a, old, 1);
    b.withoutStore("worker", "--once").ok();
    assertThat(b.status().get("release").asInt()).isEqualTo(1);
    assertThat(servesARelease(b)).isTrue();

    String upgraded = Long.toHexString(Long.parseLong(old.strip())) + "\n";
    upgrade(a);
    runAndWork(a, upgraded, 2);
    a.ok("optimize", "p", "--force");
    int release = a.status().get("release").asInt();
    assertThat(release).isGreaterThan(1);

    b.withoutStore("worker", "--once").ok();
    assertThat(output(b.program())).isEqualTo(old);
    assertThat(servesARelease(b)).isTrue();
    assertThat(a.ok("fleet", "hosts", "p").out())
        .containsPattern(" 1  earlier")
        .containsPattern(" " + release + "  current");
    assertThat(b.ok("doctor").out()).contains("behind a connection pooler", "wellworn update p");

    upgrade(b);
    assertThat(b.status().get("release").asInt()).isEqualTo(release);
    assertThat(output(b.program())).isEqualTo(upgraded);
    assertThat(servesARelease(b)).isTrue();
    a.ok("rollback", "p", "--to", 0);
    b.ok("fleet", "sync");
    assertThat(servesARelease(b)).isFalse();
    assertThat(output(b.program())).isEqualTo(upgraded);
  }

  /** Starts a host's server, and returns the executable that answers its requests. */
  private String startAndAsk(Host host) throws IOException {
    Path port = lab.file("port" + servers.size());
    servers.add(lab.call(host.program(), "threads", port).start(lab.file("server.log")));
    Lab.await(
        "the server listens", () -> Files.exists(port) && Files.readString(port).endsWith("\n"));
    String answer = "";
    for (int i = 0; i < 5; i++) {
      try (Socket socket =
          new Socket(
              InetAddress.getLoopbackAddress(),
              Integer.parseInt(Files.readString(port).split(" ", -1)[0]))) {
        socket.getOutputStream().write('l');
        answer = new String(socket.getInputStream().readAllBytes(), UTF_8);
      }
    }
    return answer;
  }

  @Test
  void aServerThatIsRecordedOnOneHostGetsItsReleaseOnAnother() throws IOException {
    lab.compileAs("a/p", "server.c", "-O1", "-pthread");
    Files.copy(
        a.program(), Disk.folder(lab.file("b")).resolve("p"), StandardCopyOption.COPY_ATTRIBUTES);
    for (Host host : List.of(a, b)) {
      host.ok("add", "p", host.program());
    }
    a.ok("install", "p", "--server=dumps");
    b.ok("install", "p", "--sample", 0);
    assertThat(isRelease(startAndAsk(b))).isFalse();
    startAndAsk(a);
    assertThat(a.withoutStore("worker", "--once").ok().err())
        .contains("Merged 1 window", "Released p 1");
    b.withoutStore("worker", "--once").ok();
    assertThat(servers).allMatch(Process::isAlive);
    assertThat(b.status().get("release").asInt()).isEqualTo(1);
    assertThat(isRelease(startAndAsk(b))).isTrue();
  }
}
