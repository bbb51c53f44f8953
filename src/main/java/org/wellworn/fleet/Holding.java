package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.release.Copies;
import org.wellworn.release.Target;
import org.wellworn.support.Disk;
import org.wellworn.support.Facts;
import org.wellworn.support.Sha256;

/**
 * What this host serves of a program. It is a file, so no change to the database alone can make the
 * host start anything else.
 *
 * @param trouble why it is not what the fleet offers, or ""
 */
record Holding(String build, int release, String trouble) {
  static Holding fresh(String build) {
    return new Holding(build, 0, "");
  }

  static Optional<Holding> of(Target target) throws IOException {
    return Facts.read(target.folder().holding())
        .filter(facts -> facts.text("build").matches("\\p{XDigit}{64}"))
        .map(
            facts ->
                new Holding(
                    facts.text("build"), (int) facts.number("release"), facts.text("trouble")));
  }

  void save(Target target) throws IOException {
    new Facts(
            Map.of(
                "build", build, "release", "" + release, "trouble", trouble.replaceAll("\\R", " ")))
        .write(target.folder().holding());
  }

  /** The manifest of a release that has passed its checks here. It is pruned with the release. */
  static Optional<Manifest> manifest(Target target, int release) throws IOException {
    Path file = manifestFile(target, release);
    return Files.exists(file) ? Manifest.parse(Files.readString(file)) : Optional.empty();
  }

  /** Whether a release has passed its checks here, and its files are still whole. */
  static boolean keeps(Target target, Manifest manifest) throws IOException {
    boolean whole = manifest(target, manifest.number()).equals(Optional.of(manifest));
    for (int variant = 0; whole && variant < manifest.digests().size(); variant++) {
      Path file = target.site().below(target.folder().release(manifest.number(), variant));
      whole = Files.isRegularFile(file) && Sha256.of(file).equals(manifest.digests().get(variant));
    }
    return whole;
  }

  /** Moves checked executables into place. The caller holds the lock on serving. */
  static void keep(Target target, Manifest manifest, List<Path> executables) throws IOException {
    for (int variant = 0; variant < executables.size(); variant++) {
      Path root = target.folder().release(manifest.number(), variant);
      Disk.delete(root);
      Copies.place(target.site(), executables.get(variant), root);
    }
    Disk.write(
        manifestFile(target, manifest.number()), Disk.PRIVATE, manifest.text().getBytes(UTF_8));
  }

  private static Path manifestFile(Target target, int release) {
    return target.folder().releases().resolve(release + "-manifest");
  }
}
