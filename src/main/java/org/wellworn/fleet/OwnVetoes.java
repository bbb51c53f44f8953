package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.wellworn.app.Services;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Problem;

/**
 * The releases of a program that failed on this host. It stays off them whatever the fleet decides,
 * so a veto can lapse without harm to the host that cast it.
 */
public record OwnVetoes(Services services) {
  /**
   * A host on which this many of the last releases failed is more likely at fault than they are.
   */
  static final int MOST = 3;

  private static final int RECENT_RELEASES = 10;

  /**
   * It is in the folder of the whole program, whose files share a release's number and its fate.
   */
  private Path file() {
    return services.folder().program().root().resolve("vetoes");
  }

  /** What happened here, such as "crashed", by the release's number as text. */
  private KeyValues all() throws IOException {
    return KeyValues.read(file()).orElse(new KeyValues(Map.of()));
  }

  /** Why this host stays off a release, if it does. */
  Optional<Problem> against(int release) throws IOException {
    return Optional.of(all().text(Integer.toString(release)))
        .filter(deed -> !deed.isEmpty())
        .map(
            deed ->
                new Problem(
                    "it " + deed + " on this host",
                    "If the fault was the host's, fix that, and run 'wellworn fleet sync --retry %s'."
                        .formatted(Program.programOf(services.name()))));
  }

  /** Vetoes a release, and returns where it is rolled back, as the end of a sentence. */
  String cast(int release, String deed) throws IOException {
    KeyValues earlier = all();
    boolean counts =
        IntStream.range(release - RECENT_RELEASES, release)
                .filter(number -> earlier.values().containsKey(Integer.toString(number)))
                .count()
            < MOST;
    if (counts) {
      HostIdentity host = HostIdentity.of(services.workspace().home());
      String reason = deed + Vetoes.BEFORE_HOST + host.name() + " (" + host.id() + ")";
      services
          .store()
          .change(tables -> tables.fleet().offers(services.name()).veto(release, reason));
    }
    Disk.folder(Disk.parent(file()));
    earlier.with(Integer.toString(release), deed).write(file());
    return counts
        ? "all hosts"
        : "this host alone, where " + MOST + " other recent releases failed too";
  }

  /** Lets this host try those releases again. */
  public void clear() throws IOException {
    Files.deleteIfExists(file());
  }
}
