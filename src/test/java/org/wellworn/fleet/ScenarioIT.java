package org.wellworn.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;
import org.wellworn.lab.Postgres;
import org.wellworn.support.Disk;

/** Three hosts and two workers, as processes, with things going wrong. */
class ScenarioIT {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final Lab lab = new Lab();

  private final String database = POSTGRES.newDatabase();
  private final List<Process> workers = new ArrayList<>();

  @AfterEach
  void stopWorkers() {
    for (Process worker : workers) {
      worker.destroyForcibly().onExit().join();
    }
  }

  private Host host(String name, String role) {
    return new Host(lab, name, POSTGRES.url(role, database));
  }

  private long count(String query) {
    return POSTGRES.sql(database).withHandle(sql -> sql.select(query).mapTo(Long.class).one());
  }

  /** Starts a worker with a copy of the key. The first rebuild of all hangs in its check. */
  private Process startWorker(Host worker, Host keeper) throws IOException {
    worker.set("check = 'mkdir %s || exit 0; exec sleep 100'".formatted(lab.file("hanging")));
    Files.copy(
        keeper.home().resolve("fleet/signing-key"),
        Disk.folder(worker.home().resolve("fleet")).resolve("signing-key"));
    workers.add(worker.call("worker").start(lab.file(worker.name() + ".log")));
    return workers.get(workers.size() - 1);
  }

  @Test
  void runsBecomeOneReleaseOnEveryHostWhileAWorkerAndTheDatabaseDie() throws IOException {
    Host a = host("a", "owner").add();
    String fingerprint = a.ok("fleet", "key").out().strip();
    a.ok("fleet", "grant", "recorder");
    Host b = host("b", "recorder").add();
    Host c = host("c", "recorder");
    c.ok("fleet", "pin", fingerprint);
    List<Host> hosts = List.of(a, b, c.add());
    String output = lab.call(a.program(), "--left", "20").ok().out();
    for (Host host : hosts) {
      assertThat(host.run("--left")).isEqualTo(output);
    }
    assertThat(b.status().at("/fleet/delivered").asInt()).isEqualTo(2);

    Process doomed = startWorker(host("w1", "owner"), a);
    Lab.await("a rebuild is under way", () -> Files.exists(lab.file("hanging")));
    startWorker(host("w2", "owner"), a);
    Lab.await("both work", () -> Files.readString(lab.file("w2.log")).contains("Working on"));
    doomed.destroyForcibly().onExit().join();

    POSTGRES.crash();
    for (Host host : hosts) {
      assertThat(host.run("--left")).isEqualTo(output);
    }
    assertThat(b.served()).isEqualTo(b.program());
    assertThat(b.call("status", "p").refused()).contains("cannot be reached");
    Path spool = b.home().resolve("programs/p/spool");
    assertThat(Disk.list(spool).get(0).resolve("counters")).exists();
    lab.call("cp", "-a", spool, lab.file("undelivered")).ok();
    POSTGRES.start();
    for (Host host : hosts) {
      host.ok("fold", "p");
    }
    // As if the answer to the commit had been lost, so that the recording stayed.
    lab.call("cp", "-aT", lab.file("undelivered"), spool).ok();
    b.ok("fold", "p");

    Path log = lab.file("w2.log");
    Lab.await("the other worker takes over", () -> Files.readString(log).contains("Released p 1"));
    for (Host host : hosts) {
      assertThat(host.served())
          .startsWith(host.home().resolve("programs/p/releases/1"))
          .hasSameBinaryContentAs(a.planned());
      assertThat(Disk.list(host.home().resolve("programs/p/spool"))).isEmpty();
    }
    assertThat(lab.call(c.planned(), "--left", "20").ok().out()).isEqualTo(output);
    assertThat(count("SELECT COUNT(*) FROM runs")).isEqualTo(6);
    assertThat(count("SELECT COUNT(*) FROM deliveries")).isZero();
    assertThat(count("SELECT COUNT(*) FROM releases")).isEqualTo(1);
    assertThat(count("SELECT COUNT(*) FROM runs WHERE features <> ''")).isZero();
    stopWorkers();

    a.ok("optimize", "p", "--force", "--model", "paper");
    POSTGRES
        .sql(database)
        .useHandle(
            sql ->
                sql.execute(
                    "UPDATE executables SET data = (SELECT data FROM executables JOIN programs ON digest = build)"
                        + " WHERE digest = (SELECT digest FROM releases WHERE number = 2)"));
    assertThat(b.call("fleet", "sync").refused())
        .contains("Release 2 of p was refused", "does not match its digest");
    assertThat(b.planned()).startsWith(b.home().resolve("programs/p/releases/1"));
    assertThat(b.run("--left")).isEqualTo(output);
    assertThat(b.call("rollback", "p").refused()).contains("lets this role record, but not");

    assertThat(filesHolding("s3cret"))
        .allMatch(file -> file.endsWith("env") || file.endsWith("fleet/store"));
  }

  private Stream<Path> filesHolding(String text) throws IOException {
    return lab.call("grep", "-rlF", text, lab.home(), lab.work()).ok().out().lines().map(Path::of);
  }
}
