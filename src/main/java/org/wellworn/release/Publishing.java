package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Setting;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** Changes which release is served. */
public final class Publishing {
  private static final Duration HOOK_LIMIT = Duration.ofMinutes(1);

  private Publishing() {}

  /**
   * Makes checked executables the current release. The files are in place before the database names
   * them, so a crash at any point leaves the old release or the new.
   *
   * @param basis the program as it was when the layout was made
   * @param executables the general one, then any for kinds of input
   */
  static Release publish(
      Target target, Program basis, List<Path> executables, Release.Making making, int replays)
      throws IOException {
    if (target.peers().isPresent()) {
      Release draft =
          new Release(
              0,
              basis.build(),
              0,
              Instant.now(),
              basis.runs(),
              making,
              replays,
              Release.Standing.GOOD,
              0);
      Release offered = target.peers().get().publish(target, draft, executables);
      Pruning.prune(target);
      return offered;
    }
    Release release =
        target.locked(
            Target.Lock.SERVE,
            () -> {
              int number =
                  target.store().read(tables -> tables.releases(target.name()).nextNumber());
              for (int variant = 0; variant < executables.size(); variant++) {
                Path root = target.folder().release(number, variant);
                Disk.delete(root);
                Copies.place(target.site(), executables.get(variant), root);
              }
              Release made =
                  new Release(
                      number,
                      basis.build(),
                      target.program().release(),
                      Instant.now(),
                      basis.runs(),
                      making,
                      replays,
                      Release.Standing.GOOD,
                      0);
              target
                  .store()
                  .change(
                      tables -> {
                        tables.releases(target.name()).add(made);
                        tables.serve(target.name(), number);
                      });
              Serving.syncLocked(target);
              return made;
            });
    Pruning.prune(target);
    announce(target, release.number(), "release");
    return release;
  }

  /**
   * Goes back to the release before the current one, or to the one asked for.
   *
   * @return the release that is now served
   */
  public static int rollBack(Target target, OptionalInt to) throws IOException {
    if (target.peers().isPresent()) {
      return target.peers().get().rollBack(target, to);
    }
    int served =
        target.locked(
            Target.Lock.SERVE,
            () -> {
              int current = target.program().release();
              if (current == 0 && to.isEmpty()) {
                throw nothingToRollBack(target.name());
              }
              int chosen =
                  to.isPresent()
                      ? requireServable(target, to.getAsInt())
                      : fallback(target, current);
              return chosen == current
                  ? current
                  : leave(target, current, Release.Standing.WITHDRAWN, chosen);
            });
    announce(target, served, "rollback");
    return served;
  }

  /** Bars a release that crashed, and goes back from it if it is the current one. */
  static void condemn(Target target, int release) throws IOException {
    if (target.peers().isPresent()) {
      target.peers().get().condemn(target, release);
      return;
    }
    OptionalInt served =
        target.locked(
            Target.Lock.SERVE,
            () -> {
              int current = target.program().release();
              int chosen =
                  leave(
                      target,
                      release,
                      Release.Standing.CRASHED,
                      current == release ? fallback(target, release) : current);
              return chosen == current ? OptionalInt.empty() : OptionalInt.of(chosen);
            });
    if (served.isPresent()) {
      target
          .progress()
          .note(
              "Release "
                  + release
                  + " of "
                  + target.name()
                  + " crashed where the original does not, and was rolled back to "
                  + served.getAsInt()
                  + ".");
      announce(target, served.getAsInt(), "rollback");
    }
  }

  private static int leave(Target target, int release, Release.Standing standing, int chosen)
      throws IOException {
    target
        .store()
        .change(
            tables -> {
              tables.releases(target.name()).mark(chosen, Release.Standing.GOOD);
              tables.releases(target.name()).mark(release, standing);
              tables.serve(target.name(), chosen);
            });
    return Serving.syncLocked(target).release();
  }

  /** The nearest ancestor that is good and still kept, which in the end is the original. */
  private static int fallback(Target target, int from) throws IOException {
    Optional<Release> release = find(target, from);
    while (release.isPresent()) {
      release = find(target, release.get().parent());
      if (release.isPresent()
          && release.get().standing() == Release.Standing.GOOD
          && isKept(target, release.get())) {
        return release.get().number();
      }
    }
    return 0;
  }

  private static int requireServable(Target target, int number) throws IOException {
    Optional<Release> release = find(target, number);
    if (number != 0
        && (release.isEmpty()
            || release.get().standing() == Release.Standing.CRASHED
            || !isKept(target, release.get()))) {
      throw notServable(target.name(), number);
    }
    return number;
  }

  /** The complaint about a rollback from the original. */
  public static Problem nothingToRollBack(String name) {
    return new Problem(
        "'" + name + "' is already served by its original",
        "There is nothing to roll back; 'wellworn optimize " + name + "' makes a release.");
  }

  /** The complaint about a rollback to a release that cannot be served. */
  public static Problem notServable(String name, int number) {
    return new Problem(
        "release "
            + number
            + " of '"
            + name
            + "' is unknown, pruned, of an earlier build, or has crashed",
        "'wellworn status " + name + "' lists the releases; 0 is the original.");
  }

  private static Optional<Release> find(Target target, int number) throws IOException {
    return target.store().read(tables -> tables.releases(target.name()).find(number));
  }

  private static boolean isKept(Target target, Release release) throws IOException {
    Path file = target.executable(release.number());
    return release.build().equals(target.program().build()) && Files.isRegularFile(file);
  }

  /** Runs the user's hook, which may restart a server. Its failure undoes nothing. */
  public static void announce(Target target, int release, String event) throws IOException {
    String hook = Serving.Served.of(target).settings().text(Setting.ON_RELEASE);
    if (hook.isEmpty()) {
      return;
    }
    ProcessBuilder builder = Subprocess.of(List.of("/bin/sh", "-c", hook));
    builder
        .environment()
        .putAll(
            Map.of(
                "WELLWORN_NAME",
                target.name(),
                "WELLWORN_RELEASE",
                Integer.toString(release),
                "WELLWORN_EVENT",
                event));
    Path log = target.folder().log("on-release");
    Files.deleteIfExists(log);
    if (Subprocess.logged(builder, log, HOOK_LIMIT).orElse(-1) != 0) {
      target.progress().note("The on-release command failed; its output is in " + log + ".");
    }
  }
}
