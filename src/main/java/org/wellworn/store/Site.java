package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.concurrent.TimeUnit;
import org.wellworn.support.Facts;
import org.wellworn.support.Problem;

/**
 * What one host knows of a program. It is a file beside the database, so that the program can be
 * uninstalled even when the database is damaged.
 */
public record Site(Facts facts) {
  /** Describes the binary that the user named {@code given}. */
  public static Site of(Path given, boolean library, boolean mirror, String soname)
      throws IOException {
    Path path = given.toRealPath();
    Path called = given.toAbsolutePath().normalize();
    if (!Files.exists(called) || !Files.isSameFile(called, path)) {
      called = path;
    }
    if ((path + "" + called).matches("(?s).*[\r\n].*")) {
      throw new Problem("the program's path holds a line break", "Move it to a path without one.");
    }
    return new Site(
        new Facts(
            Map.of(
                "path",
                path.toString(),
                "argv0",
                called.toString(),
                "library",
                Boolean.toString(library),
                "mirror",
                Boolean.toString(mirror),
                "soname",
                soname,
                "identity",
                identity(path))));
  }

  /** A file's inode, size and time, in the form that run.c compares. */
  public static String identity(Path file) throws IOException {
    Map<String, Object> of = Files.readAttributes(file, "unix:ino,size");
    return of.get("ino")
        + ":"
        + of.get("size")
        + ":"
        + Files.getLastModifiedTime(file).to(TimeUnit.NANOSECONDS);
  }

  /** The program's real path. */
  public Path path() {
    return Path.of(facts.text("path"));
  }

  /** The path as it was given, which may be a link. Programs such as clang++ act on their name. */
  public String argv0() {
    return facts.text("argv0");
  }

  /** The program's path below one of the store's roots. */
  public Path below(Path root) {
    return root.resolve(facts.text("path").substring(1));
  }

  /** Whether the program is a shared library. */
  public boolean isLibrary() {
    return flag("library");
  }

  /** Whether stored copies get a mirror of the original's surroundings. */
  public boolean isMirrored() {
    return flag("mirror");
  }

  /** A library's own name, or "". */
  public String soname() {
    return facts.text("soname");
  }

  /** The {@link #identity} of the file that was added. */
  public String addedIdentity() {
    return facts.text("identity");
  }

  /** Whether {@code install} has been asked for, and {@code uninstall} has not finished since. */
  public boolean isInstalled() {
    return flag("installed");
  }

  /** The share of runs that the launcher samples; empty if it keeps to the overhead budget. */
  public OptionalDouble rate() {
    return facts.text("rate").isEmpty()
        ? OptionalDouble.empty()
        : OptionalDouble.of(facts.number("rate"));
  }

  /** Whether the sandbox failed when it was last tried. */
  public boolean lacksSandbox() {
    return flag("no-sandbox");
  }

  /** This site as installed, with a rate of sampling. */
  public Site installed(OptionalDouble rate) {
    return new Site(
        facts.with("installed", true).with("rate", rate.isPresent() ? rate.getAsDouble() : ""));
  }

  /** This site as no longer installed. */
  public Site uninstalled() {
    return new Site(facts.with("installed", false));
  }

  /** This site with the result of trying the sandbox. */
  public Site withSandbox(boolean works) {
    return new Site(facts.with("no-sandbox", !works));
  }

  /** Whether the program was fetched from a fleet to be rebuilt, and must not be served. */
  public boolean isBorrowed() {
    return flag("borrowed");
  }

  /** This site as borrowed. */
  public Site borrowed() {
    return new Site(facts.with("borrowed", true));
  }

  private boolean flag(String key) {
    return Boolean.parseBoolean(facts.text(key));
  }
}
