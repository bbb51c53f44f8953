package org.wellworn.serve;

import java.util.List;
import java.util.OptionalInt;
import java.util.function.BiPredicate;
import org.wellworn.program.NewRelease;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Release.Standing;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;

/**
 * Changes which release of a program is current, for all its files and inside one transaction. A
 * single host and a fleet both do it here, and differ only in which releases they still have.
 *
 * <p>The files share one series of numbers. A file that a release did not change has no row with
 * that number, and goes on serving its earlier one.
 *
 * @param isKept says of a file and a number whether those executables can still be served
 */
public record Publisher(Tables tables, String name, BiPredicate<String, Integer> isKept) {
  /** The number that a program's next release gets. */
  public static int nextNumber(Tables tables, String name) {
    return tables.files(name).stream()
        .mapToInt(file -> tables.releases(file.name()).nextNumber())
        .max()
        .orElse(1);
  }

  /** Stores a file's part of the release with this number, and makes it the current one. */
  public static Release publish(Tables tables, NewRelease part, int number) {
    Release release = part.draft().numbered(number, tables.program(part.file()).release());
    tables.releases(part.file()).add(release);
    part.checks().save(tables.states(part.file()), number);
    tables.serve(part.file(), number);
    return release;
  }

  private int current() {
    return tables.files(name).stream().mapToInt(Program::release).max().orElse(0);
  }

  /** Goes back to the release before the current one, or to a chosen one, and returns it. */
  public int rollBack(OptionalInt to) {
    List<Program> files = tables.files(name);
    int current = current();
    String program = Program.programOf(name);
    if (current == 0 && to.isEmpty()) {
      throw new Problem(
          "'" + program + "' is already served by its original",
          "There is nothing to roll back; 'wellworn optimize " + program + "' makes a release.");
    } else if (to.orElse(0) != 0 && files.stream().noneMatch(file -> has(file, to.getAsInt()))) {
      throw new Problem(
          "release %d of '%s' is unknown, pruned, of an earlier build, or has crashed"
              .formatted(to.getAsInt(), program),
          "'wellworn status " + program + "' lists the releases; 0 is the original.");
    }
    for (Program file : files) {
      int chosen =
          to.isPresent()
              ? asOf(file, to.getAsInt())
              : file.release() == current ? fallback(file) : file.release();
      if (chosen != file.release()) {
        tables.releases(file.name()).mark(chosen, Standing.GOOD);
        tables.releases(file.name()).mark(file.release(), Standing.WITHDRAWN);
        tables.serve(file.name(), chosen);
      }
    }
    return current();
  }

  /** Bars a release that crashed. If any file served it, returns the one that replaces it. */
  public OptionalInt condemn(int release) {
    boolean served = false;
    for (Program file : tables.files(name)) {
      tables.releases(file.name()).mark(release, Standing.CRASHED);
      if (file.release() == release) {
        tables.serve(file.name(), fallback(file));
        served = true;
      }
    }
    return served ? OptionalInt.of(current()) : OptionalInt.empty();
  }

  /** The nearest ancestor that is good and still kept, which in the end is the original. */
  private int fallback(Program file) {
    return Release.lineage(tables.releases(file.name()).all(), file.release()).stream()
        .mapToInt(Release::number)
        .filter(number -> number != file.release() && has(file, number))
        .findFirst()
        .orElse(0);
  }

  /** What a file contributes to a release: its own part of it, or else its last good one before. */
  private int asOf(Program file, int release) {
    return tables.releases(file.name()).all().stream()
        .filter(
            own ->
                own.number() == release
                    || (own.number() < release && own.standing() == Standing.GOOD))
        .mapToInt(Release::number)
        .filter(number -> has(file, number))
        .max()
        .orElse(0);
  }

  private boolean has(Program file, int number) {
    return tables
        .releases(file.name())
        .find(number)
        .filter(
            release ->
                release.standing() != Standing.CRASHED
                    && release.build().equals(file.build())
                    && isKept.test(file.name(), number))
        .isPresent();
  }
}
