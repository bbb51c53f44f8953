package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import org.wellworn.serve.Publisher;
import org.wellworn.settings.Settings;
import org.wellworn.store.History;
import org.wellworn.store.Hosts;
import org.wellworn.store.Offers;
import org.wellworn.store.Release;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;

/**
 * Changes what a fleet is offered. Each change is one transaction under the database's lock on the
 * program, so any number of hosts may try at once.
 */
public record ReleaseDistributor(Store store, String name) {
  /** How many releases the database keeps for rollbacks, beside those that hosts are sent to. */
  private static final int MOST_OFFERS = 10;

  record Published(Release release, Manifest manifest) {}

  /** Signs a checked release, makes it the fleet's current one, and starts its roll-out. */
  Published offer(SigningKey key, Release draft, List<Path> executables, Settings settings)
      throws IOException {
    return store.write(
        tables -> {
          Rollout rollout = Rollout.of(tables, name);
          rollout.requireBuild(draft.build());
          Release current = rollout.releases().get(rollout.program().release());
          if (current != null && current.runs() > draft.runs()) {
            throw new Problem(
                "another host has meanwhile published release %d, from more runs"
                    .formatted(current.number()),
                "That release stays; there is nothing to do.");
          }
          int number = tables.releases(name).nextNumber();
          Release release = Publisher.publish(tables, name, draft, number);
          List<String> hosts =
              tables.fleet().hosts(name).active().stream().map(Hosts.Host::id).toList();
          Offers.Stage stage = Rollout.firstStage(hosts, number, settings);
          Manifest manifest = sign(tables, key, release, executables, stage);
          prune(tables);
          return new Published(release, manifest);
        });
  }

  /** Stores a release's executables, and its signed manifest. */
  Manifest sign(
      Tables tables, SigningKey key, Release release, List<Path> executables, Offers.Stage stage)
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

  private void prune(Tables tables) {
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

  int rollBack(OptionalInt to) throws IOException {
    Fleet.requirePublisher(store, "roll back");
    return store.write(
        tables -> {
          Rollout rollout = Rollout.of(tables, name);
          int chosen = rollout.publisher(tables).rollBack(to);
          if (chosen != rollout.program().release()) {
            tables.fleet().offers(name).promote(chosen);
          }
          return chosen;
        });
  }

  /** Ends the current release's soak, and returns its number. */
  public int promote() throws IOException {
    Fleet.requirePublisher(store, "promote a release");
    heedVetoes();
    return store.write(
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
  public void heedVetoes() throws IOException {
    if (store.mayPublish() && !Rollout.of(new History(store, name)).freshVetoes().isEmpty()) {
      store.change(
          tables -> {
            Rollout rollout = Rollout.of(tables, name);
            rollout.freshVetoes().forEach(rollout.publisher(tables)::condemn);
          });
    }
  }
}
