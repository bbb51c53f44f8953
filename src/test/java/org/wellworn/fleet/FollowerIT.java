package org.wellworn.fleet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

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
import org.wellworn.app.Services;
import org.wellworn.lab.Lab;
import org.wellworn.lab.Postgres;
import org.wellworn.profile.Profile;
import org.wellworn.program.NewRelease;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Address;
import org.wellworn.store.Checks;
import org.wellworn.store.Home;
import org.wellworn.store.NewRun;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/** Which release a host takes. The hosts share one process here, and releases are plain copies. */
class FollowerIT {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final Lab lab = new Lab();

  private final String database = POSTGRES.newDatabase();
  private final List<Services> hosts = new ArrayList<>();
  private Path binary;
  private Services publisher;
  private Services follower;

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

  private Services add(String role) throws IOException {
    Home home = new Home(lab.home().resolve("host" + hosts.size()));
    Address address = POSTGRES.address(role, database);
    Services host =
        new Services(Fleet.open(home, address, Duration.ofMinutes(1), Progress.SILENT), "p");
    host.registration().add(binary, Map.of());
    hosts.add(host);
    return host;
  }

  private static FleetStatus status(Services host) throws IOException {
    return FleetStatus.of(host.history(), host.folder());
  }

  private int publish(Services host, Path executable) throws IOException {
    Path copy = Files.copy(executable, Files.createTempDirectory(lab.work(), "").resolve("copy"));
    Release.Making making = new Release.Making("adaptive", "", "", Sha256.of(copy), "", 1, 1);
    long runs = host.deployment().current().runs();
    Release draft =
        new Release(
            0, Sha256.of(binary), 0, Instant.now(), runs, making, 0, Release.Standing.GOOD, 0);
    return host.deployment()
        .publish(List.of(new NewRelease("p", draft, Checks.NONE, List.of(copy))))
        .get(0)
        .number();
  }

  private static int follow(Services host) throws IOException {
    host.deployment().follow();
    return host.deployment().current().release();
  }

  private void set(Setting setting, String value) throws IOException {
    Settings.change(publisher.folder().settingsFile(), setting, java.util.Optional.of(value));
  }

  private void sql(String statements) {
    POSTGRES.sql(database).useHandle(handle -> handle.execute(statements));
  }

  private static void deliver(Services host, String id, double seconds, int release)
      throws IOException {
    Profile profile = new Profile.Builder().add("main", 0, "work", 0, 1000).build();
    Run.Origin origin = new Run.Origin(id, "twin", "exit 0", seconds, false, release, "1 2");
    host.deployment()
        .submit(host.deployment().current().build(), List.of(new NewRun(origin, () -> profile)));
  }

  @Test
  void everyKindOfTamperingIsRefused() throws IOException {
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);
    publish(publisher, binary);
    SigningKey other = SigningKey.generate();
    String forged = other.sign(Rollout.of(publisher.history()).offers().get(2).manifest());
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
      assertThat(status(follower).trouble()).contains(tampering.getValue());
      sql(restore);
    }
    assertThat(follow(follower)).isEqualTo(2);
    assertThat(status(follower).trouble()).isEmpty();
  }

  @Test
  void afterAKeyIsReplacedAHostKeepsItsReleaseUntilItPinsTheNewOne() throws IOException {
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);

    String fingerprint = new Keys(publisher.workspace()).replace();
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);
    assertThat(status(follower).trouble()).contains(fingerprint, "wellworn fleet pin");

    Keys.pin(follower.workspace().home(), fingerprint);
    assertThat(follow(follower)).isEqualTo(2);
    assertThat(status(follower).trouble()).isEmpty();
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
    new ReleaseDistributor(publisher.store(), "p").promote();
    assertThat(follow(follower)).isEqualTo(3);
    publisher.deployment().rollBack(OptionalInt.empty());
    assertThat(follow(follower)).isEqualTo(2);
  }

  @Test
  void aFailedCheckOrACrashOnOneRecorderStopsTheReleaseForAll() throws IOException {
    publish(publisher, binary);
    publish(publisher, build("faulty", 3));
    assertThat(follow(follower)).isEqualTo(1);
    assertThat(status(publisher).vetoes().get(2)).startsWith("failed its check on ");
    assertThat(follow(publisher)).isEqualTo(1);
    assertThat(status(follower).program().release()).isEqualTo(1);

    follower.deployment().condemn(1, "crashed");
    assertThat(List.of(follower.deployment().current().release(), follow(publisher)))
        .containsExactly(0, 0);
  }

  /** As if a day had passed since a release was vetoed. */
  private void age(int release) throws IOException {
    assertThat(status(publisher).vetoTerms().get(release))
        .isBetween(Duration.ofHours(23), Duration.ofHours(24));
    String key = "veto-" + release;
    publisher
        .history()
        .changeStates(
            states -> states.saveMemo(key, states.memo(key).replaceFirst(" \\d{4}-", " 2001-")));
  }

  @Test
  void oneHostsVetoLapsesButASecondHostsStandsUntilItIsLifted() throws IOException {
    Services third = add("recorder");
    publish(publisher, binary);
    assertThat(follow(follower)).isEqualTo(1);
    follower.deployment().condemn(1, "crashed");
    assertThat(List.of(follow(publisher), follow(third))).containsExactly(0, 0);

    age(1);
    assertThat(List.of(follow(publisher), follow(third), follow(follower)))
        .containsExactly(1, 1, 0);
    assertThat(status(follower).trouble()).contains("crashed on this host", "fleet sync --retry p");

    third.deployment().condemn(1, "crashed");
    assertThat(follow(publisher)).isZero();
    assertThat(status(publisher).vetoes()).containsOnlyKeys(1);
    assertThat(status(publisher).vetoTerms()).isEmpty();

    assertThatThrownBy(() -> new Vetoes(third.store(), "p").lift(OptionalInt.empty()))
        .hasMessageContaining("but not lift");
    String owner = POSTGRES.url("owner", database);
    Host operator = new Host(lab, "host0", owner);
    assertThat(operator.ok("doctor").out()).contains("wellworn fleet lift p 1");
    assertThat(operator.call("fleet", "lift", "p", 2).refused()).contains("has no veto");
    assertThat(operator.ok("fleet", "lift", "p").err()).contains("the fleet's release is 1");
    assertThat(List.of(follow(publisher), follow(third))).containsExactly(1, 0);
    new Host(lab, "host2", POSTGRES.url("recorder", database)).ok("fleet", "sync", "--retry");
    assertThat(follow(third)).isEqualTo(1);
  }

  @Test
  void aLapsedVetoResumesTheTrialAndUndoesNoRollback() throws IOException {
    Services third = add("recorder");
    set(Setting.ROLLOUT_HOSTS, "0");
    publish(publisher, binary);
    follower.deployment().condemn(1, "crashed");
    assertThat(follow(publisher)).isZero();
    sql("UPDATE offers SET soak_until = soak_until - INTERVAL '1 day'");
    age(1);
    follow(publisher);
    assertThat(status(publisher).program().release()).isEqualTo(1);
    assertThat(follow(third)).isZero();

    publish(publisher, binary);
    follower.deployment().condemn(2, "crashed");
    follow(publisher);
    publisher.deployment().rollBack(OptionalInt.of(0));
    age(2);
    follow(publisher);
    assertThat(status(publisher).vetoes()).isEmpty();
    assertThat(status(publisher).program().release()).isZero();
  }

  @Test
  void aHostOnWhichEveryReleaseFailsSoonStopsOnlyItself() throws IOException {
    Settings.change(
        follower.folder().settingsFile(), Setting.CHECK, java.util.Optional.of("false"));
    for (int release = 1; release <= OwnVetoes.MOST + 1; release++) {
      publish(publisher, binary);
      assertThat(follow(follower)).isZero();
      assertThat(follow(publisher)).isEqualTo(release > OwnVetoes.MOST ? release : 0);
    }
    assertThat(status(publisher).vetoes()).hasSize(OwnVetoes.MOST);
  }

  @Test
  void aHostWithTheKeyRebuildsOnlyAnOriginalThatIsSigned() throws IOException {
    Keys keys = new Keys(publisher.workspace());
    keys.ensure();
    Home home = new Home(lab.home().resolve("builder"));
    Services builder =
        new Services(
            Fleet.open(
                home, POSTGRES.address("owner", database), Duration.ofMinutes(1), Progress.SILENT),
            "p");
    hosts.add(builder);
    Files.copy(keys.file(), Disk.folder(home.fleet()).resolve("signing-key"));
    // A fleet from before originals were signed has none until a host that added one follows.
    sql("DELETE FROM states");
    assertThatThrownBy(builder.deployment()::prepareToPublish)
        .hasMessageContaining("only the database vouches");
    follow(publisher);
    builder.deployment().prepareToPublish();

    Path other = build("other", 3);
    String digest = Sha256.of(other);
    publisher
        .store()
        .change(
            tables -> {
              tables.fleet().executables("p").put(other);
              tables.moveToBuild("p", digest);
            });
    follow(publisher);
    assertThatThrownBy(builder.deployment()::prepareToPublish)
        .hasMessageContaining("only the database vouches");
    assertThat(builder.binaries().original()).hasSameBinaryContentAs(binary);
    Host operator = new Host(lab, "builder", POSTGRES.url("owner", database));
    assertThat(operator.ok("doctor").out()).contains("wellworn fleet trust p");
    operator.ok("fleet", "trust", "p", digest);
    builder.deployment().prepareToPublish();
    assertThat(builder.binaries().original()).hasSameBinaryContentAs(other);
  }

  @Test
  void twoHostsPublishAtOnce() throws IOException {
    Services second = add("owner");
    new Keys(publisher.workspace()).ensure();
    Files.copy(new Keys(publisher.workspace()).file(), new Keys(second.workspace()).file());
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
    for (Services host : hosts) {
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
    RunDelivery delivery =
        new RunDelivery(publisher.history(), publisher.folder(), Progress.SILENT);
    assertThat(delivery.mergeWaiting()).isEqualTo(2);
    deliver(follower, "slow", 20, 0);
    assertThat(delivery.waiting()).isZero();
    List<Run> runs = publisher.store().read(tables -> tables.runs("p").all());
    assertThat(runs.stream().map(run -> run.origin().seconds())).containsExactly(2.0, 2.0);
    assertThat(runs.stream().map(run -> run.origin().features())).containsExactly("1 2", "");
    Map<String, Long> skips = publisher.store().read(tables -> tables.skips("p"));
    assertThat(skips).isEqualTo(Map.of("damaged", 1L));
  }
}
