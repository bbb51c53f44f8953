package org.wellworn.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.elf.Elf;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.lab.Postgres;
import org.wellworn.lab.TwoFiles;
import org.wellworn.support.Disk;

/** The everyday commands, on hosts that share a store. */
class FleetIT {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final Lab lab = new Lab();

  private final String database = POSTGRES.newDatabase();

  private Host host(String name) {
    return new Host(lab, name, POSTGRES.url("owner", database));
  }

  @Test
  void hostsShareAHistoryThroughReleaseRollbackUpdateAndRemoval() throws IOException {
    Host a = host("a").add();
    Host b = host("b").add();
    Path next = lab.compileAs("next/p", "kinds.c", "-O0");
    assertThat(b.call("add", "p", next).refused()).contains("another binary");
    a.run("--left");
    assertThat(b.ok("status", "p").out()).contains("1 merged", "served by 2 of 2 hosts");

    Host worker = host("worker");
    assertThat(worker.call("optimize", "p").refused()).contains("wellworn fleet trust p");
    assertThat(worker.call("fleet", "trust", "p", next).refused())
        .contains("not the fleet's build");
    assertThat(worker.ok("fleet", "trust", "p", a.program()).err()).contains("signing key");
    assertThat(worker.ok("worker", "--once").err()).contains("Released p 1");
    assertThat(worker.call("run", "p").refused()).contains("not added on this host");
    assertThat(worker.ok("export", "p", "--format", "fdata").out()).contains("step100");
    assertThat(b.call("optimize", "p").refused())
        .contains("Pinned the fleet's key", "now serves release 1", "does not have the fleet's");
    // On a busy machine, `path` answers before the release has been fetched and checked.
    Lab.await("the first host has the release", () -> !a.served().equals(a.program()));
    assertThat(a.served()).hasSameBinaryContentAs(b.planned()).isNotEqualTo(a.program());

    POSTGRES.freeze(true);
    try {
      assertThat(a.served()).startsWith(a.home());
    } finally {
      POSTGRES.freeze(false);
    }

    b.ok("rollback", "p");
    a.run("--left");
    assertThat(a.planned()).isEqualTo(a.program());
    b.ok("rollback", "p", "--to", "1");

    a.ok("update", "p", next);
    JsonNode behind = b.status();
    assertThat(behind.get("release").asInt()).isEqualTo(1);
    assertThat(behind.at("/fleet/trouble").asText()).contains("wellworn update p");
    b.ok("update", "p", next);
    b.run("--left");
    a.ok("remove", "p");
    assertThat(a.call("fleet", "forget", "p").refused()).contains("still added on 1 host");
    JsonNode status = b.status();
    assertThat(status.get("runs").asInt()).isEqualTo(3);
    assertThat(status.get("release").asInt()).isZero();
    assertThat(status.get("build")).isEqualTo(status.at("/fleet/build"));
  }

  @Test
  void aLocalHistoryMovesWholeAndAMoveCanBeRepeated() throws IOException {
    Host alone = new Host(lab, "a", "").add();
    alone.run("--left");
    alone.ok("optimize", "p");
    JsonNode before = alone.status();
    String model = alone.ok("export", "p", "--model", "paper", "--format", "json").out();
    Path store = alone.home().resolve("store.db");
    Files.copy(store, lab.file("store.db"));

    Host a = host("a");
    assertThat(a.call("add", "p", a.program()).refused()).contains("wellworn fleet move p");
    a.ok("fleet", "move");
    // As if it had been killed after the copy was committed.
    lab.call("cp", lab.file("store.db"), store).ok();
    assertThat(a.ok("fleet", "move").err()).contains("Moved p, with 1 runs");
    assertThat(alone.call("add", "p", a.program()).refused()).contains("WELLWORN_STORE");

    Host b = host("b").add();
    JsonNode after = b.status();
    for (String field : new String[] {"runs", "release", "releases", "latestRuns"}) {
      assertThat(after.get(field)).isEqualTo(before.get(field));
    }
    assertThat(b.ok("export", "p", "--model", "paper", "--format", "json").out()).isEqualTo(model);
    assertThat(b.planned()).hasSameBinaryContentAs(a.planned()).isNotEqualTo(b.program());
  }

  private List<Boolean> areReleases(String one, String other) throws IOException {
    String mark = ".note.bolt_info";
    return List.of(Elf.open(lab.file(one)).has(mark), Elf.open(lab.file(other)).has(mark));
  }

  @Test
  void aProgramOfSeveralStrippedFilesIsSharedAndRolledBackAsAWhole() throws IOException {
    TwoFiles.build(lab);
    Host a = host("a");
    Host b = host("b");
    for (Host host : List.of(a, b)) {
      host.set("timing-seconds = 0\n");
    }
    a.ok("tune", "p", "--", "./tool", "--left", TwoFiles.ROUNDS);
    // This host cannot sign, so it adds the files and its run, and takes the other's release.
    assertThat(b.ok("tune", "p", "--", "./tool", "--left", TwoFiles.ROUNDS).err())
        .contains("Next: wellworn exec p");
    JsonNode status = b.status();
    assertThat(status.get("runs").asInt()).isEqualTo(2);
    assertThat(TwoFiles.releases(status)).isEqualTo(Map.of("tool", 1, "libwork.so", 1));
    String served = a.ok("exec", "p", "--", "sha256sum", "tool", "libwork.so").out();
    assertThat(b.ok("exec", "p", "--", "sha256sum", "tool", "libwork.so").out()).isEqualTo(served);

    b.ok("install", "p", "--sample", 0);
    assertThat(areReleases("tool", "libwork.so")).containsExactly(true, true);
    a.ok("rollback", "p");
    b.ok("fleet", "sync");
    assertThat(areReleases("tool", "libwork.so")).containsExactly(false, false);
    b.ok("uninstall", "p");
    assertThat(b.ok("exec", "p", "--", "sha256sum", "tool", "libwork.so").out())
        .isEqualTo(lab.call("sha256sum", "tool", "libwork.so").ok().out())
        .isNotEqualTo(served);
  }

  @Test
  void aHostRemembersItsFleetUnlessThatWouldHideLocalHistories() throws IOException {
    Host a = host("a").add();
    assertThat(Disk.mode(a.home().resolve("fleet/store"))).isEqualTo(Disk.PRIVATE);
    // The variables of the user's own PostgreSQL work lead nowhere else.
    a.withoutStore("run", "p", "--", "--left", 20)
        .env("PGHOST", lab.work().toString())
        .env("PGUSER", "x")
        .ok();
    a.ok("fleet", "grant", "recorder");
    Host once = new Host(lab, "a", POSTGRES.url("recorder", database));
    assertThat(once.ok("doctor").out()).contains("may record", "uses another address");
    assertThat(a.withoutStore("doctor").ok().out())
        .contains("may publish")
        .doesNotContain("warn  store");

    Host mixed = new Host(lab, "b", "");
    mixed.ok("add", "local", lab.compileAs("local", "branchy.c"));
    Host b = host("b").add();
    a.withoutStore("optimize", "p").ok();
    Call.Result local = b.withoutStore("status").ok();
    assertThat(local.out()).contains("local");
    assertThat(local.err()).contains("lacks the programs that belong to a fleet: p");
    b.ok("fleet", "join");
    Lab.await(
        "path has asked the fleet",
        () -> b.withoutStore("path", "p").ok().out().contains("releases/1"));
    b.withoutStore("fleet", "leave").ok();
    assertThat(b.withoutStore("doctor").ok().out())
        .containsPattern("warn  store .*belong to a fleet: p");
  }
}
