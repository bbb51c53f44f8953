package org.wellworn.fleet;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import org.wellworn.store.Offers;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Release.Standing;
import org.wellworn.store.Releases;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;

/**
 * Writes the hosts' vetoes into a program's history, and takes them out again. A veto stops a
 * release at once, but one host's word holds only for a day. If the release then fails on another
 * host too, that veto stands until the operator lifts it.
 */
public record Vetoes(Store store, String name) {
  /** In a veto's reason, this stands between what happened and the host. */
  static final String BEFORE_HOST = " on ";

  private static final Duration TERM = Duration.ofDays(1);

  /**
   * What is remembered of the last veto of one file's release, beside the models.
   *
   * @param standing the release's before the veto
   * @param trial how much of its trial period was left
   * @param lapses when the veto does, by the server's clock; never, if it is empty
   */
  private record Memo(Standing standing, Duration trial, Optional<Instant> lapses, String host) {
    static Optional<Memo> of(Tables tables, String file, int number) {
      return Optional.of(tables.states(file).memo("veto-" + number).split(" ", 4))
          .filter(words -> words.length == 4)
          .map(
              words ->
                  new Memo(
                      Standing.valueOf(words[0]),
                      Duration.parse(words[1]),
                      Optional.of(words[2])
                          .filter(time -> !time.equals("never"))
                          .map(Instant::parse),
                      words[3]));
    }

    void save(Tables tables, String file, int number) {
      String end = lapses.map(Instant::toString).orElse("never");
      tables
          .states(file)
          .saveMemo("veto-" + number, standing + " " + trial + " " + end + " " + host);
    }
  }

  /**
   * How long each of a file's vetoes has left. One that stands, or is not yet heeded, is absent.
   */
  static Map<Integer, Duration> terms(Tables tables, Rollout rollout) {
    Map<Integer, Duration> terms = new TreeMap<>();
    for (int number : rollout.vetoes().keySet()) {
      if (!rollout.freshVetoes().contains(number)) {
        Memo.of(tables, rollout.program().name(), number)
            .flatMap(Memo::lapses)
            .ifPresent(end -> terms.put(number, Duration.between(tables.fleet().now(), end)));
      }
    }
    return terms;
  }

  private static List<Integer> lapsed(Tables tables, Rollout rollout) {
    Map<Integer, Duration> terms = terms(tables, rollout);
    terms.values().removeIf(left -> !left.isNegative());
    return List.copyOf(terms.keySet());
  }

  /** Acts on new vetoes and on those that have lapsed, if this role may. */
  void heed() throws IOException {
    if (store.mayPublish() && store.read(this::isDue)) {
      store.change(
          tables -> {
            // This takes the locks of all files first, and so in their one order.
            tables.files(name);
            Rollout rollout = Rollout.of(tables, name);
            for (int number : rollout.freshVetoes()) {
              condemn(tables, number, rollout.vetoes().getOrDefault(number, ""));
            }
            lapsed(tables, Rollout.of(tables, name)).forEach(number -> lift(tables, number));
          });
    }
  }

  private boolean isDue(Tables tables) {
    Rollout rollout = Rollout.of(tables, name);
    return !rollout.freshVetoes().isEmpty() || !lapsed(tables, rollout).isEmpty();
  }

  private void condemn(Tables tables, int number, String reason) {
    String host = reason.substring(reason.indexOf(BEFORE_HOST) + 1);
    for (Program file : tables.files(name)) {
      Optional<Release> release = tables.releases(file.name()).find(number);
      if (release.isPresent()) {
        boolean confirmed =
            Memo.of(tables, file.name(), number)
                .filter(last -> !last.host.equals(host))
                .isPresent();
        Offers.Offer offer = tables.fleet().offers(file.name()).all().get(number);
        new Memo(
                release.get().standing(),
                offer == null ? Duration.ZERO : offer.stage().timeLeft(),
                confirmed ? Optional.empty() : Optional.of(tables.fleet().now().plus(TERM)),
                host)
            .save(tables, file.name(), number);
      }
    }
    Rollout.publisher(tables, name).condemn(number);
  }

  /** Lifts the veto of one release, or else of the newest that has one, and returns its number. */
  public int lift(OptionalInt wanted) throws IOException {
    Fleet.requirePublisher(store, "lift a veto");
    return store.write(
        tables -> {
          int number =
              tables.files(name).stream()
                  .flatMap(file -> tables.fleet().offers(file.name()).vetoes().keySet().stream())
                  .filter(vetoed -> vetoed == wanted.orElse(vetoed))
                  .max(Comparator.naturalOrder())
                  .orElseThrow(
                      () ->
                          new Problem(
                              (wanted.isPresent() ? "release " + wanted.getAsInt() + " of '" : "'")
                                  + name
                                  + "' has no veto",
                              "'wellworn status " + name + "' lists the vetoes."));
          lift(tables, number);
          return number;
        });
  }

  /** Gives a release its standing back, and serves it unless something has overtaken it. */
  private void lift(Tables tables, int number) {
    for (Program file : tables.files(name)) {
      Offers offers = tables.fleet().offers(file.name());
      Releases releases = tables.releases(file.name());
      offers.deleteVeto(number);
      Release release = releases.find(number).orElse(null);
      if (release == null || release.standing() != Standing.CRASHED) {
        continue;
      }
      Optional<Memo> memo = Memo.of(tables, file.name(), number);
      Standing standing = memo.map(Memo::standing).orElse(Standing.GOOD);
      releases.mark(number, standing);
      boolean rolledBack =
          standing == Standing.WITHDRAWN
              || releases.all().stream()
                  .anyMatch(
                      other ->
                          other.standing() == Standing.WITHDRAWN
                              && other.number() >= release.parent()
                              && other.number() > file.release());
      if (!rolledBack
          && number > file.release()
          && release.build().equals(file.build())
          && offers.all().containsKey(number)) {
        tables.serve(file.name(), number);
        offers.resumeTrial(number, memo.map(Memo::trial).orElse(Duration.ZERO));
      }
    }
  }
}
