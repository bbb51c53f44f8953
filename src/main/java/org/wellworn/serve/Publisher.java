package org.wellworn.serve;

import java.util.OptionalInt;
import java.util.function.IntPredicate;
import org.wellworn.store.Release;
import org.wellworn.store.Release.Standing;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;

/**
 * Changes which release of a program is current, inside one transaction. A single host and a fleet
 * both do it here, and differ only in which releases they still have.
 *
 * @param isKept says of a release's number whether its executables can still be served
 */
public record Publisher(Tables tables, String name, IntPredicate isKept) {
  /** Stores a draft as the release with this number, and makes it the current one. */
  public static Release publish(Tables tables, String name, Release draft, int number) {
    Release release = draft.numbered(number, tables.program(name).release());
    tables.releases(name).add(release);
    tables.serve(name, number);
    return release;
  }

  /** Goes back to the release before the current one, or to a chosen one, and returns it. */
  public int rollBack(OptionalInt to) {
    int current = tables.program(name).release();
    if (current == 0 && to.isEmpty()) {
      throw new Problem(
          "'" + name + "' is already served by its original",
          "There is nothing to roll back; 'wellworn optimize " + name + "' makes a release.");
    }
    int chosen = to.orElseGet(() -> fallback(current));
    if (chosen != 0 && tables.releases(name).find(chosen).filter(this::isServable).isEmpty()) {
      throw new Problem(
          "release %d of '%s' does not exist, was pruned, is of an earlier build, or has crashed"
              .formatted(chosen, name),
          "'wellworn status " + name + "' lists the releases; 0 is the original.");
    } else if (chosen != current) {
      tables.releases(name).mark(chosen, Standing.GOOD);
      tables.releases(name).mark(current, Standing.WITHDRAWN);
      tables.serve(name, chosen);
    }
    return chosen;
  }

  /** Bars a release that crashed. If it was the current one, returns the one that replaces it. */
  public OptionalInt condemn(int release) {
    tables.releases(name).mark(release, Standing.CRASHED);
    if (tables.program(name).release() != release) {
      return OptionalInt.empty();
    }
    int chosen = fallback(release);
    tables.serve(name, chosen);
    return OptionalInt.of(chosen);
  }

  /** The nearest ancestor that is good and still kept, which in the end is the original. */
  private int fallback(int from) {
    return Release.lineage(tables.releases(name).all(), from).stream()
        .filter(release -> release.number() != from && isServable(release))
        .mapToInt(Release::number)
        .findFirst()
        .orElse(0);
  }

  private boolean isServable(Release release) {
    return release.standing() != Standing.CRASHED
        && release.build().equals(tables.program(name).build())
        && isKept.test(release.number());
  }
}
