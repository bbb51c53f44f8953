package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import org.wellworn.sandbox.Recording;
import org.wellworn.store.Home;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
import org.wellworn.support.Facts;
import org.wellworn.support.FileMutex;

/** What can be done for a run while the store is away. */
public final class Offline {
  private Offline() {}

  /**
   * Runs a recording's twin, and leaves its counts in the spool. By the time the store is back, the
   * files that the run read may be gone.
   */
  public static void count(Home home, String name, String id) throws IOException {
    ProgramFolder folder = home.program(name);
    Recording recording = new Recording(folder.spool().resolve(id));
    Optional<Site> site = Facts.read(folder.site()).map(Site::new);
    Optional<Facts> twin = Facts.read(folder.twinFacts());
    Optional<Recording.End> end = recording.end();
    if (site.isEmpty()
        || twin.isEmpty()
        || end.isEmpty()
        || !Files.isRegularFile(site.get().below(folder.twin()))
        || recording
            .start()
            .filter(start -> start.mode() == Recording.Mode.TWIN)
            .filter(start -> start.twin().equals(twin.get().text("id")))
            .isEmpty()) {
      return;
    }
    Settings settings = Target.settings(home, name);
    FileMutex.attempt(
        recording.lock(),
        Duration.ZERO,
        () ->
            Target.sandbox(site.get(), settings, false)
                .count(
                    recording,
                    site.get().below(folder.twin()),
                    (long) twin.get().number("counters"),
                    Harvester.limit(settings, end.get())));
  }
}
