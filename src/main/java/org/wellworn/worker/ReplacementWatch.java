package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.wellworn.app.Services;
import org.wellworn.manage.Reinstaller;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.InstalledPath.State;

/**
 * Tells the user when another file has taken an installed program's path. That file is left alone.
 */
final class ReplacementWatch {
  /** The identity of the file last seen at each program's path. */
  private final Map<String, String> seen = new ConcurrentHashMap<>();

  /** Looks at a program's path, and says whether there was something to tell. */
  boolean notice(Services services) throws IOException {
    ProgramFolder folder = services.folder();
    Location location = folder.findLocation().orElse(null);
    if (location == null) {
      return false; // being added or removed
    }
    String identity = Files.exists(location.path()) ? Location.identityOf(location.path()) : "";
    if (!location.isInstalled() || identity.equals(seen.put(services.name(), identity))) {
      return false;
    }
    State state =
        folder.locked(
            Lock.SERVE,
            services.progress(),
            () ->
                folder.location().isInstalled()
                    ? new InstalledPath(folder, location)
                        .state(services.deployment().current().build())
                    : State.INSTALLED);
    if (state != State.INSTALLED
        && !services.workspace().isFleet()
        && !(services.reinstaller().need() instanceof Reinstaller.Nothing)) {
      return false;
    }
    String name = services.name();
    String news =
        switch (state) {
          case INSTALLED -> "";
          case ORIGINAL ->
              " holds the original again. Run 'wellworn install " + name + "' to go on tuning it.";
          case REPLACED ->
              " has been replaced, and is left as it is. Run 'wellworn update %s %s' to tune the new build."
                  .formatted(name, location.path());
          case MISSING -> " is gone. Put it back, or run 'wellworn remove " + name + "'.";
        };
    if (!news.isEmpty()) {
      services.progress().note(location.path() + news);
    }
    return !news.isEmpty();
  }
}
