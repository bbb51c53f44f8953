package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.wellworn.serve.Publisher;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.History;
import org.wellworn.store.Offers;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/**
 * Which releases of a program are for whom, read at one moment. Each host works this out for
 * itself, so a soak ends and a veto takes effect even when no worker is running.
 */
record Rollout(
    Program program,
    Map<Integer, Release> releases,
    Map<Integer, Offers.Offer> offers,
    Map<Integer, String> vetoes) {
  static Rollout of(History history) throws IOException {
    return history.store().read(tables -> of(tables, history.name()));
  }

  static Rollout of(Tables tables, String name) {
    Offers offers = tables.fleet().offers(name);
    return new Rollout(
        tables.program(name),
        tables.releases(name).all().stream()
            .collect(Collectors.toMap(Release::number, release -> release)),
        offers.all(),
        offers.vetoes());
  }

  /** The first stage of a new release, in a fleet of these hosts. */
  static Offers.Stage firstStage(List<String> hosts, int number, Settings settings) {
    long first =
        Math.max(
            settings.whole(Setting.ROLLOUT_HOSTS),
            Math.round(settings.number(Setting.ROLLOUT_SHARE) * hosts.size()));
    if (first >= hosts.size()) {
      return Offers.Stage.EVERYWHERE;
    }
    List<String> ranks = hosts.stream().map(host -> rank(host, number)).sorted().toList();
    return new Offers.Stage(
        first == 0 ? "" : ranks.get((int) first - 1),
        Duration.ofSeconds(settings.whole(Setting.SOAK_SECONDS)),
        settings.whole(Setting.SOAK_RUNS));
  }

  /**
   * A host's random rank, which differs for each release so that the same hosts do not always go
   * first.
   */
  private static String rank(String host, int number) {
    return Sha256.of((host + " " + number).getBytes(UTF_8));
  }

  /** Whether a stage of a release includes a host. */
  static boolean reaches(Offers.Stage stage, int number, String host) {
    return stage.isComplete() || rank(host, number).compareTo(stage.lastRank()) <= 0;
  }

  /** A release and those that it replaced, newest first, without any that were taken back. */
  List<Integer> lineage(int from) {
    return Release.lineage(List.copyOf(new TreeMap<>(releases).values()), from).stream()
        .map(Release::number)
        .filter(number -> !vetoes.containsKey(number))
        .toList();
  }

  /**
   * What changes a program's current release in a transaction, among those that hosts can fetch.
   */
  static Publisher publisher(Tables tables, String name) {
    return new Publisher(
        tables,
        name,
        (file, number) -> {
          Offers offers = tables.fleet().offers(file);
          return offers.all().containsKey(number) && !offers.vetoes().containsKey(number);
        });
  }

  /** The vetoed releases whose standing does not say so yet. */
  List<Integer> freshVetoes() {
    return releases.values().stream()
        .filter(release -> release.standing() != Release.Standing.CRASHED)
        .map(Release::number)
        .filter(vetoes::containsKey)
        .toList();
  }

  void requireBuild(String build) {
    if (!program.build().equals(build)) {
      throw new Problem(
          "the fleet has moved '" + program.name() + "' to another build than this host's",
          "Run 'wellworn update " + program.name() + " BINARY' with the fleet's build.");
    }
  }
}
