package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.code.Recovery;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;

/**
 * A file as its linker or its package left it, with the symbols under which profiles name its code.
 * It is recovered once, and gets them in a prepared copy.
 */
public final class Original {
  private final Elf file;
  private final Elf elf;

  private final String digest;
  private final Functions functions;
  private final List<RecoveredFunction> recovered;

  private Original(Elf file, Elf elf, String digest) {
    this.file = file;
    this.elf = elf;
    this.digest = digest;
    functions = Functions.of(elf);
    recovered = List.copyOf(PreparedCopy.functions(elf));
  }

  /**
   * Opens a file that {@link InputCheck} has accepted.
   *
   * @param cache the folder for prepared copies. Anything in it can be deleted while it is not in
   *     use.
   */
  public static Original of(Path file, Path cache, Progress progress) throws IOException {
    Elf elf = Elf.open(file);
    String digest = Sha256.of(file);
    Path copy = cache.resolve(copyName(digest));
    if (!Files.exists(copy)) {
      progress.step("finding the functions of " + file.getFileName());
      PreparedCopy.write(elf, Recovery.of(elf), copy);
    }
    return new Original(elf, Elf.open(copy), digest);
  }

  private static String copyName(String digest) {
    return digest + ".recovered" + PreparedCopy.VERSION;
  }

  /**
   * Deletes the prepared copies of all but some files, given by their digests, unless they are new.
   */
  public static void prune(Path cache, Set<String> digests) throws IOException {
    long recent = Instant.now().minus(Duration.ofHours(1)).toEpochMilli();
    for (Path copy : Disk.list(cache)) {
      if (digests.stream().noneMatch(digest -> copy.endsWith(copyName(digest)))
          && copy.toFile().lastModified() < recent) {
        Files.deleteIfExists(copy);
      }
    }
  }

  /** The file itself. */
  public Elf file() {
    return file;
  }

  /**
   * The file with symbols. It has the same functions and blocks at the same addresses, but cannot
   * be run.
   */
  public Elf elf() {
    return elf;
  }

  /** What recovery found, by address. */
  public List<RecoveredFunction> recovered() {
    return recovered;
  }

  /** Its functions, as profiles name them. */
  public Functions functions() {
    return functions;
  }

  String digest() {
    return digest;
  }
}
