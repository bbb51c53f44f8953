package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Problem;

/**
 * Where a program lies on this host, and how it is installed there. This is a file beside the
 * database, so that the program can be uninstalled even when the database is damaged.
 *
 * @param path the program's real path
 * @param argv0 the path as it was given, since programs such as clang++ act on their name
 * @param isMirrored whether stored copies get a mirror of the original's surroundings
 * @param soname a library's own name, or ""
 * @param identity the {@link #identityOf identity} of the file that was added
 * @param isBorrowed whether it was fetched from a fleet to be rebuilt, and must not be served
 * @param lacksSandbox whether the sandbox failed when it was last tried
 */
public record Location(
    Path path,
    String argv0,
    boolean isLibrary,
    boolean isMirrored,
    String soname,
    String identity,
    boolean isBorrowed,
    boolean lacksSandbox,
    Install install) {
  /** How a program that never exits is recorded: in windows, each of which counts as one run. */
  public enum Server {
    /** It is no server. */
    NONE,
    /** The worker samples its live processes with perf. */
    PERF,
    /** The instrumented copy serves one start, and the worker reads its counters as it runs. */
    DUMPS
  }

  /**
   * What {@code install} was asked for.
   *
   * @param rate the share of runs to record; empty to keep to the overhead budget
   * @param displaced while the instrumented copy is to serve, the program's own {@code record}
   *     setting from before, or "-" if it had none; otherwise ""
   */
  public record Install(
      boolean isActive, boolean isPending, OptionalDouble rate, Server server, String displaced) {
    /** Of a program that was never installed. */
    public static final Install NONE =
        new Install(false, false, OptionalDouble.empty(), Server.NONE, "");

    /** This one, with our file at the path or not. */
    public Install active(boolean active) {
      return new Install(active, isPending, rate, server, displaced);
    }

    /** This one, marked as taken away by an update that has yet to put it back, or unmarked. */
    public Install pending(boolean pending) {
      return new Install(isActive, pending, rate, server, displaced);
    }

    /** This one, with another share of runs to record. */
    public Install at(OptionalDouble share) {
      return new Install(isActive, isPending, share, server, displaced);
    }

    /** This one, with another way to record a server. */
    public Install as(Server way, String displacedSetting) {
      return new Install(isActive, isPending, rate, way, displacedSetting);
    }
  }

  /** Describes the binary that the user named {@code given}. */
  public static Location of(
      Path given, boolean library, boolean mirror, String soname, boolean borrowed)
      throws IOException {
    Path path = given.toRealPath();
    Path called = given.toAbsolutePath().normalize();
    String argv0 = (Files.exists(called) && Files.isSameFile(called, path) ? called : path) + "";
    if ((path + argv0).matches("(?s).*[\r\n].*")) {
      throw new Problem("the program's path holds a line break", "Move it to a path without one.");
    }
    return new Location(
        path, argv0, library, mirror, soname, identityOf(path), borrowed, false, Install.NONE);
  }

  /** A file's inode, size and time, in the form that files.c compares. */
  public static String identityOf(Path file) throws IOException {
    Map<String, Object> of = Files.readAttributes(file, "unix:ino,size");
    long time = Files.getLastModifiedTime(file).to(TimeUnit.NANOSECONDS);
    return of.get("ino") + ":" + of.get("size") + ":" + time;
  }

  static Location from(KeyValues facts) {
    Predicate<String> flag = key -> Boolean.parseBoolean(facts.text(key));
    Server server =
        Stream.of(Server.values())
            .filter(way -> way.name().equals(facts.text("server")))
            .findFirst()
            .orElse(Server.NONE);
    OptionalDouble rate =
        facts.text("rate").isEmpty()
            ? OptionalDouble.empty()
            : OptionalDouble.of(facts.number("rate"));
    return new Location(
        Path.of(facts.text("path")),
        facts.text("argv0"),
        flag.test("library"),
        flag.test("mirror"),
        facts.text("soname"),
        facts.text("identity"),
        flag.test("borrowed"),
        flag.test("no-sandbox"),
        new Install(
            flag.test("installed"),
            flag.test("reinstall"),
            rate,
            server,
            facts.text("server-displaced")));
  }

  KeyValues toFacts() {
    return new KeyValues(Map.of("path", path.toString(), "argv0", argv0, "soname", soname))
        .with("identity", identity)
        .with("library", isLibrary)
        .with("mirror", isMirrored)
        .with("borrowed", isBorrowed)
        .with("no-sandbox", lacksSandbox)
        .with("installed", install.isActive)
        .with("reinstall", install.isPending)
        .with("rate", install.rate.isPresent() ? install.rate.getAsDouble() : "")
        .with("server", install.server)
        .with("server-displaced", install.displaced);
  }

  /** The program's path below one of the store's roots. */
  public Path below(Path root) {
    return root.resolve(path.toString().substring(1));
  }

  /** Whether {@code install} has been asked for, and {@code uninstall} has not finished since. */
  public boolean isInstalled() {
    return install.isActive;
  }

  /** How it is recorded as a server, which only an installed program can be. */
  public Server server() {
    return isInstalled() ? install.server : Server.NONE;
  }

  /** This location, installed in another way. */
  public Location with(Install next) {
    return new Location(
        path, argv0, isLibrary, isMirrored, soname, identity, isBorrowed, lacksSandbox, next);
  }

  /** This location with the result of trying the sandbox. */
  public Location withSandbox(boolean works) {
    return new Location(
        path, argv0, isLibrary, isMirrored, soname, identity, isBorrowed, !works, install);
  }

  /** This location as the program leaves it: the path no longer serves, and has no mirror. */
  public Location abandoned() {
    return new Location(
        path, argv0, isLibrary, false, soname, "", isBorrowed, lacksSandbox, install);
  }

  /** Whether a path that the user gave leads to the program's own. */
  public boolean isAt(Path given) throws IOException {
    return Files.exists(given) && given.toRealPath().equals(path);
  }
}
