package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.support.KeyValues;

/**
 * How a release's CPU time compared with the original's on this host. Only the latest is kept.
 *
 * @param ratio the release's time over the original's, between {@code low} and {@code high} with
 *     95% confidence; 0 if the replays could not be timed
 * @param isFaster whether the difference is larger than the noise, and in the release's favour
 */
public record ReleaseTiming(
    int release, double ratio, double low, double high, int rounds, boolean isFaster) {
  /** Notes that timing a release was tried in vain. */
  public static ReleaseTiming failed(int release) {
    return new ReleaseTiming(release, 0, 0, 0, 0, false);
  }

  private static Path file(ProgramFolder folder) {
    return folder.program().root().resolve("timing");
  }

  /** The timing of a release of the program that a file belongs to, if it was tried. */
  public static Optional<ReleaseTiming> of(ProgramFolder folder, int release) throws IOException {
    return KeyValues.read(file(folder))
        .filter(facts -> facts.number("release") == release)
        .map(
            facts ->
                new ReleaseTiming(
                    (int) facts.number("release"),
                    facts.number("ratio"),
                    facts.number("low"),
                    facts.number("high"),
                    (int) facts.number("rounds"),
                    Boolean.parseBoolean(facts.text("faster"))));
  }

  /** The CPU time that a release is known to save, as a share of what it uses itself. */
  public static double savingOf(ProgramFolder folder, int release) throws IOException {
    return of(folder, release)
        .filter(ReleaseTiming::isFaster)
        .map(it -> 1 / it.ratio - 1)
        .orElse(0.0);
  }

  public boolean isMeasured() {
    return rounds > 0;
  }

  /** Keeps it for the program that a file belongs to. */
  public void save(ProgramFolder folder) throws IOException {
    new KeyValues(Map.of())
        .with("release", release)
        .with("ratio", ratio)
        .with("low", low)
        .with("high", high)
        .with("rounds", rounds)
        .with("faster", isFaster)
        .write(file(folder));
  }
}
