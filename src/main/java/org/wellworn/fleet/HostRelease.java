package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.program.ProgramFolder;
import org.wellworn.support.Disk;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Sha256;

/**
 * What this host serves of a program. It is a file, so no change to the database alone can make the
 * host start anything else.
 *
 * @param trouble why it is not what the fleet offers, or ""
 */
record HostRelease(String build, int release, String trouble) {
  static HostRelease fresh(String build) {
    return new HostRelease(build, 0, "");
  }

  static Optional<HostRelease> of(ProgramFolder folder) throws IOException {
    return KeyValues.read(folder.fleetRelease())
        .filter(facts -> facts.text("build").matches("\\p{XDigit}{64}"))
        .map(
            facts ->
                new HostRelease(
                    facts.text("build"), (int) facts.number("release"), facts.text("trouble")));
  }

  void save(ProgramFolder folder) throws IOException {
    new KeyValues(
            Map.of(
                "build", build, "release", "" + release, "trouble", trouble.replaceAll("\\R", " ")))
        .write(folder.fleetRelease());
  }

  /** The manifest of a release that has passed its checks here. It is pruned with the release. */
  static Optional<Manifest> manifest(ProgramFolder folder, int release) throws IOException {
    Path file = manifestFile(folder, release);
    return Files.exists(file) ? Manifest.parse(Files.readString(file)) : Optional.empty();
  }

  /** Whether a release has passed its checks here, and its files are still whole. */
  static boolean keeps(ProgramFolder folder, Manifest manifest) throws IOException {
    boolean whole = manifest(folder, manifest.number()).equals(Optional.of(manifest));
    for (int variant = 0; whole && variant < manifest.digests().size(); variant++) {
      Path file = folder.executable(manifest.number(), variant);
      whole = Files.isRegularFile(file) && Sha256.of(file).equals(manifest.digests().get(variant));
    }
    return whole;
  }

  /** Notes that a release has passed its checks here. The caller holds the lock on serving. */
  static void keep(ProgramFolder folder, Manifest manifest) throws IOException {
    byte[] text = manifest.text().getBytes(UTF_8);
    Disk.write(manifestFile(folder, manifest.number()), Disk.PRIVATE, text);
  }

  private static Path manifestFile(ProgramFolder folder, int release) {
    return folder.releases().resolve(release + "-manifest");
  }
}
