package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import org.wellworn.program.NewRelease;
import org.wellworn.serve.Publisher;
import org.wellworn.settings.Settings;
import org.wellworn.store.Hosts;
import org.wellworn.store.Offers;
import org.wellworn.store.Program;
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

  /** Signs the checked parts of a release, makes it the current one, and starts its roll-out. */
  List<Published> offer(SigningKey key, List<NewRelease> parts, Settings settings)
      throws IOException {
    return store.write(
        tables -> {
          int number = Publisher.nextNumber(tables, name);
          List<String> hosts =
              tables.fleet().hosts(name).active().stream().map(Hosts.Host::id).toList();
          Offers.Stage stage = Rollout.firstStage(hosts, number, settings);
          List<Published> published = new ArrayList<>();
          for (NewRelease part : parts) {
            published.add(
                new ReleaseDistributor(store, part.file()).offer(tables, key, part, number, stage));
          }
          return published;
        });
  }

  private Published offer(
      Tables tables, SigningKey key, NewRelease part, int number, Offers.Stage stage)
      throws IOException {
    Rollout rollout = Rollout.of(tables, name);
    rollout.requireBuild(part.draft().build());
    Release current = rollout.releases().get(rollout.program().release());
    if (current != null && current.runs() > part.draft().runs()) {
      throw new Problem(
          "another host has meanwhile published release %d, from more runs"
              .formatted(current.number()),
          "That release stays; there is nothing to do.");
    }
    Release release = Publisher.publish(tables, part, number);
    Manifest manifest = sign(tables, key, release, part.executables(), stage);
    prune(tables);
    return new Published(release, manifest);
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
          List<Program> before = tables.files(name);
          int chosen = Rollout.publisher(tables, name).rollBack(to);
          for (Program file : tables.files(name)) {
            if (!before.contains(file)) {
              tables.fleet().offers(file.name()).promote(file.release());
            }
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
          List<Program> files = tables.files(name);
          int current = files.stream().mapToInt(Program::release).max().orElse(0);
          if (current == 0) {
            throw new Problem(
                "'" + name + "' has no release to promote",
                "'wellworn optimize " + name + "' makes one.");
          }
          files.forEach(file -> tables.fleet().offers(file.name()).promote(file.release()));
          return current;
        });
  }

  /** Acts on the hosts' vetoes and on those that have lapsed, if this role may. */
  public void heedVetoes() throws IOException {
    new Vetoes(store, name).heed();
  }
}
