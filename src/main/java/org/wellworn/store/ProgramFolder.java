package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Path;
import org.wellworn.support.Disk;

/**
 * Where one program's files lie. Each executable is kept under its original path, below a root of
 * its own, so that a mirror of its surroundings can be built around it (see mirror.h).
 */
public record ProgramFolder(Path root) {
  private static final int SHORT_DIGEST = 16;

  /** What this host knows of the program: see {@link Site}. */
  public Path site() {
    return root.resolve("site");
  }

  /** In a fleet, the build and release that this host has. */
  public Path holding() {
    return root.resolve("holding");
  }

  /** The program's own settings. */
  public Path settings() {
    return root.resolve("settings.toml");
  }

  /** What {@code run} and {@code path} start. */
  public Path plan() {
    return root.resolve("plan");
  }

  /** The rules that choose among the current release's executables. */
  public Path routes() {
    return root.resolve("routes");
  }

  /** A link to the stored original, for when the plan is lost. */
  public Path originalLink() {
    return root.resolve("original");
  }

  /** The counters that the native parts keep. */
  public Path tally() {
    return root.resolve("tally");
  }

  /** Recordings that wait to be folded. */
  public Path spool() {
    return root.resolve("spool");
  }

  /** Links, named by process id, to the counters of twins that run in place. */
  public Path live() {
    return root.resolve("live");
  }

  /** Folded recordings that are kept for replays. */
  public Path inputs() {
    return root.resolve("inputs");
  }

  /** The log of one kind of job, such as the last rewrite. */
  public Path log(String job) throws IOException {
    return Disk.folder(root.resolve("logs")).resolve(job + ".log");
  }

  /** The folder of all scratch folders. */
  public Path work() {
    return root.resolve("work");
  }

  /** The folder of all builds' roots. */
  public Path builds() {
    return root.resolve("builds");
  }

  /** The root of a build's original. */
  public Path build(String digest) {
    return builds().resolve(digest.substring(0, SHORT_DIGEST));
  }

  /** The folder of all releases' roots. */
  public Path releases() {
    return root.resolve("releases");
  }

  /** The root of a release's general executable (variant 0), or of one for a kind of input. */
  public Path release(int number, int variant) {
    return releases().resolve(variant == 0 ? Integer.toString(number) : number + "-" + variant);
  }

  /** The root of the twin. */
  public Path twin() {
    return root.resolve("twin");
  }

  /** What the twin was made from. */
  public Path twinFacts() {
    return root.resolve("twin.facts");
  }
}
