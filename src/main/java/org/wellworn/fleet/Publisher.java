package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import org.wellworn.release.Publishing;
import org.wellworn.release.Target;
import org.wellworn.store.Hosts;
import org.wellworn.store.Offers;
import org.wellworn.store.Release;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;

/**
 * Changes what a fleet is offered. Each change is one transaction under the database's lock on the
 * program, so any number of hosts may try at once.
 */
public final class Publisher {
  /** How many releases the database keeps for rollbacks, beside those that hosts are sent to. */
  private static final int MOST_OFFERS = 10;

  private Publisher() {}

  private record Published(Release release, Manifest manifest) {}

  static Release publish(Target target, Release draft, List<Path> executables) throws IOException {
    SigningKey key = new Keys(target.workshop()).signer();
    target.progress().step("sending the release");
    return Follower.alone(
        target,
        () -> {
          Published made =
              target.store().write(tables -> offer(target, tables, key, draft, executables));
          int number = made.release.number();
          Follower.switchTo(
              target,
              new Holding(draft.build(), number, ""),
              Optional.of(made.manifest),
              executables);
          if (!target.site().isBorrowed()) {
            Publishing.announce(target, number, "release");
          }
          return made.release;
        });
  }

  private static Published offer(
      Target target, Tables tables, SigningKey key, Release draft, List<Path> executables)
      throws IOException {
    String name = target.name();
    Rollout rollout = Rollout.of(tables, name);
    rollout.requireBuild(draft.build());
    Release current = rollout.releases().get(rollout.program().release());
    if (current != null && current.runs() > draft.runs()) {
      throw new Problem(
          "another host has meanwhile published release " + current.number() + ", from more runs",
          "That release stays; there is nothing to do.");
    }
    int number = tables.releases(name).nextNumber();
    Release release =
        new Release(
            number,
            draft.build(),
            rollout.program().release(),
            draft.createdAt(),
            draft.runs(),
            draft.making(),
            draft.replays(),
            Release.Standing.GOOD,
            0);
    tables.releases(name).add(release);
    tables.serve(name, number);
    List<String> hosts = tables.fleet().hosts(name).active().stream().map(Hosts.Host::id).toList();
    Offers.Stage stage = Rollout.firstStage(hosts, number, target.settings());
    Manifest manifest = sign(tables, name, key, release, executables, stage);
    prune(tables, name);
    return new Published(release, manifest);
  }

  /** Stores a release's executables, and its signed manifest. */
  static Manifest sign(
      Tables tables,
      String name,
      SigningKey key,
      Release release,
      List<Path> executables,
      Offers.Stage stage)
      throws IOException {
    List<String> digests = new ArrayList<>();
    for (Path executable : executables) {
      digests.add(tables.fleet().executables(name).put(executable));
    }
    Manifest manifest =
        new Manifest(name, release.build(), release.number(), digests, release.making().routes());
    tables
        .fleet()
        .offers(name)
        .add(new Offers.Offer(release.number(), manifest.text(), key.sign(manifest.text()), stage));
    return manifest;
  }

  private static void prune(Tables tables, String name) {
    Rollout rollout = Rollout.of(tables, name);
    Set<Integer> kept =
        new HashSet<>(
            rollout.offers().keySet().stream()
                .sorted(Comparator.reverseOrder())
                .limit(MOST_OFFERS)
                .toList());
    for (int number : rollout.lineage(rollout.program().release())) {
      kept.add(number);
      Offers.Offer offer = rollout.offers().get(number);
      if (offer == null || offer.stage().isComplete()) {
        break;
      }
    }
    Set<String> digests = new HashSet<>(Set.of(rollout.program().build()));
    for (Offers.Offer offer : rollout.offers().values()) {
      if (kept.contains(offer.number())) {
        Manifest.parse(offer.manifest()).ifPresent(manifest -> digests.addAll(manifest.digests()));
      } else {
        tables.fleet().offers(name).delete(offer.number());
      }
    }
    tables.fleet().executables(name).retain(digests);
  }

  static int rollBack(Target target, OptionalInt to) throws IOException {
    Fleet.requirePublisher(target.workshop(), "roll back");
    int chosen = target.store().write(tables -> rollBack(tables, target.name(), to));
    Follower.follow(target, Follower.Turn.AT_ONCE);
    return chosen;
  }

  private static int rollBack(Tables tables, String name, OptionalInt to) {
    Rollout rollout = Rollout.of(tables, name);
    int current = rollout.program().release();
    if (current == 0 && to.isEmpty()) {
      throw Publishing.nothingToRollBack(name);
    }
    int chosen = to.orElse(rollout.fallback(current));
    if (chosen != 0 && !rollout.isServable(chosen)) {
      throw Publishing.notServable(name, chosen);
    }
    if (chosen != current) {
      tables.releases(name).mark(chosen, Release.Standing.GOOD);
      tables.releases(name).mark(current, Release.Standing.WITHDRAWN);
      tables.serve(name, chosen);
      tables.fleet().offers(name).promote(chosen);
    }
    return chosen;
  }

  /** Ends the current release's soak, and returns its number. */
  public static int promote(Target target) throws IOException {
    Fleet.requirePublisher(target.workshop(), "promote a release");
    heedVetoes(target);
    String name = target.name();
    return target
        .store()
        .write(
            tables -> {
              int current = tables.program(name).release();
              if (current == 0) {
                throw new Problem(
                    "'" + name + "' has no release to promote",
                    "'wellworn optimize " + name + "' makes one.");
              }
              tables.fleet().offers(name).promote(current);
              return current;
            });
  }

  /** Writes the hosts' vetoes into the history, if this role may, so that no layout comes back. */
  public static void heedVetoes(Target target) throws IOException {
    if (!target.store().mayPublish() || Rollout.of(target).freshVetoes().isEmpty()) {
      return;
    }
    String name = target.name();
    target
        .store()
        .change(
            tables -> {
              Rollout rollout = Rollout.of(tables, name);
              int current = rollout.program().release();
              for (int number : rollout.freshVetoes()) {
                tables.releases(name).mark(number, Release.Standing.CRASHED);
              }
              if (rollout.vetoes().containsKey(current)) {
                tables.serve(name, rollout.fallback(current));
              }
            });
  }
}
