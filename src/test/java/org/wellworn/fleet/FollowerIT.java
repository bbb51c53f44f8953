package org.wellworn.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;
import org.wellworn.lab.Postgres;
import org.wellworn.profile.Profile;
import org.wellworn.release.Folding;
import org.wellworn.release.Registration;
import org.wellworn.release.Target;
import org.wellworn.store.Home;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Which release a host takes. The hosts share one process here, and releases are plain copies. */
class FollowerIT {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final Lab lab = new Lab();

  private final String database = POSTGRES.newDatabase();
  private final List<Target> hosts = new ArrayList<>();
  private Path binary;
  private Target publisher;
  private Target follower;

  @BeforeEach
  void join() throws IOException {
    binary = build("p", 0);
    publisher = add("owner");
    publisher.store().change(tables -> tables.fleet().grantRecorder("recorder"));
    follower = add("recorder");
  }

  @AfterEach
  void close() {
    hosts.forEach(host -> host.store().close());
  }

  private Path build(String name, int status) throws IOException {
    Path source = lab.write(name + ".c", "int main(void) { return " + status + "; }");
    return lab.compileAs(name, source.toString());
  }

  private Target add(String role) throws IOException {
    Home home = new Home(lab.home().resolve("host" + hosts.size()));
    hosts.add(
        Registration.add(
            Fleet.open(
                home, POSTGRES.address(role, database), Duration.ofMinutes(1), Progress.SILENT),
            "p",
            binary,
            Map.of()));
    return hosts.get(hosts.size() - 1);
  }

  private int publish(Target host, Path executable) throws IOException {
    Path copy = Files.copy(executable, Files.createTempDirectory(lab.work(), "").resolve("copy"));
    Release.Making making = new Release.Making("adaptive", "", "", Sha256.of(copy), "", 1, 1);
    long runs = host.program().runs();
    Release draft =
        new Release(
            0, Sha256.of(binary), 0, Instant.now(), runs, making, 0, Release.Standing.GOOD, 0);
    return Publisher.publish(host, draft, List.of(copy)).number();
  }

  private static int follow(Target host) throws IOException {
    host.follow();
    return host.program().release();
  }

  private void set(Setting setting, String value) throws IOException {
    Settings.change(publisher.folder().settings(), setting, java.util.Optional.of(value));
  }

  private void sql(String statements) {
    POSTGRES.sql(database).useHandle(handle -> handle.execute(statements));
  }

  private static void deliver(Target host, String id, double seconds, int release)
      throws IOException {
    Profile profile = new Profile.Builder().add("main", 0, "work", 0, 1000).build();
    Run.Origin origin = new Run.Origin(id, "twin", "exit 0", seconds, false, release, "1 2");
    Folding.fold(host, host.program().build(), List.of(new Folding.Entry(origin, () -> profile)));
  }

  @Test
  void everyKindOfTamperingIsRefused() throws IOException {
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);
    publish(publisher, binary);
    SigningKey other = SigningKey.generate();
    String forged = other.sign(Rollout.of(publisher).offers().get(2).manifest());
    String resign = "UPDATE offers SET signature = decode('" + forged + "', 'hex')";
    String key = java.util.HexFormat.of().formatHex(other.open().getEncoded());
    String restore = "";
    for (String table : List.of("offers", "releases", "executables", "fleet_key")) {
      sql("CREATE TABLE saved_%s AS TABLE %s".formatted(table, table));
      restore += "DELETE FROM %s; INSERT INTO %s TABLE saved_%s;".formatted(table, table, table);
    }
    Map<String, String> tamperings =
        Map.of(
            "UPDATE executables SET data = set_byte(data, 99, get_byte(data, 99) # 1)",
            "does not match its digest",
            "UPDATE offers SET manifest = manifest || '1 5'",
            "signature is not valid",
            resign,
            "signature is not valid",
            resign + "; UPDATE fleet_key SET public_key = decode('" + key + "', 'hex')",
            "is not the one that this host pinned",
            "DELETE FROM offers WHERE number = 2; UPDATE offers SET number = 2",
            "signature is for release 1",
            "DELETE FROM offers",
            "has no signature",
            "UPDATE releases SET routes = '1 5'",
            "not those that its signature covers",
            "UPDATE releases SET build = 'other'",
            "not those that its signature covers");
    for (Map.Entry<String, String> tampering : tamperings.entrySet()) {
      sql(tampering.getKey());
      assertThat(follow(follower)).as(tampering.getKey()).isEqualTo(1);
      assertThat(FleetStatus.of(follower).trouble()).contains(tampering.getValue());
      sql(restore);
    }
    assertThat(follow(follower)).isEqualTo(2);
    assertThat(FleetStatus.of(follower).trouble()).isEmpty();
  }

  @Test
  void afterAKeyIsReplacedAHostKeepsItsReleaseUntilItPinsTheNewOne() throws IOException {
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);

    String fingerprint = new Keys(publisher.workshop()).replace();
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);
    assertThat(FleetStatus.of(follower).trouble()).contains(fingerprint, "wellworn fleet pin");

    Keys.pin(follower.workshop().home(), fingerprint);
    assertThat(follow(follower)).isEqualTo(2);
    assertThat(FleetStatus.of(follower).trouble()).isEmpty();
  }

  @Test
  void aReleaseSoaksUntilItsRunsItsTimeOrAPromotion() throws IOException {
    set(Setting.ROLLOUT_HOSTS, "0");
    set(Setting.SOAK_RUNS, "2");
    publish(publisher, binary);
    deliver(publisher, "a", 1, 1);
    assertThat(List.of(follow(publisher), follow(follower))).containsExactly(1, 0);
    deliver(publisher, "b", 1, 1);
    assertThat(follow(follower)).isEqualTo(1);

    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);
    sql("UPDATE offers SET soak_until = soak_until - INTERVAL '1 hour'");
    assertThat(follow(follower)).isEqualTo(2);

    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(2);
    Publisher.promote(publisher);
    assertThat(follow(follower)).isEqualTo(3);
    Publisher.rollBack(publisher, OptionalInt.empty());
    assertThat(follow(follower)).isEqualTo(2);
  }

  @Test
  void aFailedCheckOrACrashOnOneRecorderStopsTheReleaseForAll() throws IOException {
    publish(publisher, binary);
    publish(publisher, build("faulty", 3));
    assertThat(follow(follower)).isEqualTo(1);
    assertThat(FleetStatus.of(publisher).vetoes().get(2)).startsWith("failed its check on ");
    assertThat(follow(publisher)).isEqualTo(1);
    assertThat(FleetStatus.of(follower).program().release()).isEqualTo(1);

    follower.peers().orElseThrow().condemn(follower, 1);
    assertThat(List.of(follower.program().release(), follow(publisher))).containsExactly(0, 0);
  }

  @Test
  void twoHostsPublishAtOnce() throws IOException {
    Target second = add("owner");
    new Keys(publisher.workshop()).ensure();
    Files.copy(new Keys(publisher.workshop()).file(), new Keys(second.workshop()).file());
    List<CompletableFuture<Integer>> numbers =
        Stream.of(publisher, second)
            .map(
                host ->
                    CompletableFuture.supplyAsync(
                        () -> {
                          try {
                            return publish(host, binary);
                          } catch (IOException e) {
                            throw Problem.from(e);
                          }
                        },
                        work -> new Thread(work).start()))
            .toList();
    assertThat(numbers.stream().map(CompletableFuture::join)).containsExactlyInAnyOrder(1, 2);
    for (Target host : hosts) {
      assertThat(follow(host)).isEqualTo(2);
    }
  }

  @Test
  void runsAreFoldedOnceAndOnOneScaleAndABadOneIsPassedOver() throws IOException {
    set(Setting.SHARE_FEATURES, "true");
    deliver(publisher, "fast", 2, 0);
    deliver(follower, "bad", 20, 0);
    sql("UPDATE deliveries SET data = 'noise'");
    deliver(follower, "slow", 20, 0);
    deliver(follower, "slow", 20, 0);
    assertThat(Deliveries.foldWaiting(publisher)).isEqualTo(2);
    deliver(follower, "slow", 20, 0);
    assertThat(Deliveries.waiting(publisher)).isZero();
    List<Run> runs = publisher.store().read(tables -> tables.runs("p").all());
    assertThat(runs.stream().map(run -> run.origin().seconds())).containsExactly(2.0, 2.0);
    assertThat(runs.stream().map(run -> run.origin().features())).containsExactly("1 2", "");
    Map<String, Long> skips = publisher.store().read(tables -> tables.skips("p"));
    assertThat(skips).isEqualTo(Map.of("damaged", 1L));
  }
}
