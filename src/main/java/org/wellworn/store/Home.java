package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** The folder that holds all of one user's state on this host. */
public record Home(Path root) {
  private static final Pattern NAME =
      Pattern.compile("[\\p{L}\\p{N}_][\\p{L}\\p{N}_.+-]{0,63}(@[\\w.+-]{1,100})?");

  /** {@code WELLWORN_HOME}, or else the XDG data folder. bin/wellworn works it out. */
  public static Home locate() {
    String root = System.getProperty("wellworn.home", "");
    if (root.isEmpty()) {
      throw new Problem("there is no folder for the store", "Set WELLWORN_HOME or HOME.");
    }
    return new Home(Path.of(root).toAbsolutePath().normalize());
  }

  /** Makes the folder, owner-only. One that already holds something keeps its mode. */
  public void create() throws IOException {
    if (Files.exists(root) && !Files.isDirectory(root)) {
      throw new Problem(
          root + " is not a folder",
          "Point WELLWORN_HOME at a folder, or at a path where one can be made.");
    }
    // One that has programs stays open, so that they can still be uninstalled and removed.
    if (!Files.exists(root.resolve("programs"))) {
      Optional<Problem> obstacle = Mount.of(root).obstacleFor(root);
      if (obstacle.isPresent()) {
        throw obstacle.get();
      }
    }
    if (Disk.list(Disk.folder(root)).isEmpty()) {
      Disk.setMode(root, Disk.PRIVATE_EXECUTABLE);
    }
  }

  /** The SQLite database. */
  public Path database() {
    return root.resolve("store.db");
  }

  /** The settings for all programs. */
  public Path settings() {
    return root.resolve("settings.toml");
  }

  /** The lock files that cap how many instrumented replays run at once. */
  public Path slots() {
    return root.resolve("slots");
  }

  /** Originals of removed programs, kept when no other copy was left. */
  public Path removed() {
    return root.resolve("removed");
  }

  /** What {@code tune} has recorded of commands, until it has learnt from them. */
  public Path tuning() {
    return root.resolve("tune");
  }

  /** This host's identity and keys in a fleet. */
  public Path fleet() {
    return root.resolve("fleet");
  }

  /** The address of the fleet's store that is used when the environment names none. */
  public Path rememberedStore() {
    return fleet().resolve("store");
  }

  /** Which versions of BOLT have passed their self-test. */
  public Path selfTests() {
    return root.resolve("self-tests");
  }

  /** The names of the programs and files that have a folder here. */
  public List<String> programNames() throws IOException {
    return Disk.list(root.resolve("programs")).stream()
        .map(folder -> String.valueOf(folder.getFileName()))
        .filter(NAME.asMatchPredicate())
        .toList();
  }

  /** A lock that covers one name. It lies outside the program's folder, which comes and goes. */
  public Path lock(String name, String purpose) throws IOException {
    return Disk.folder(root.resolve("locks")).resolve(checked(name) + "." + purpose);
  }

  /** A program's folder, whether or not it exists. */
  public Path program(String name) {
    return root.resolve("programs").resolve(checked(name));
  }

  /** Refuses what cannot be a new program's name. */
  public static void requireProgramName(String name) {
    checked(name, !name.contains(Program.SEPARATOR));
  }

  private static String checked(String name) {
    return checked(name, true);
  }

  private static String checked(String name, boolean allowed) {
    if (!allowed || !NAME.matcher(name).matches()) {
      throw new Problem(
          "'" + name + "' cannot be a program's name",
          "Use up to 64 letters, digits and the signs _ . + -, starting with a letter or digit.");
    }
    return name;
  }
}
