package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.wellworn.release.Installer;
import org.wellworn.release.Target;
import org.wellworn.store.Site;

/**
 * Tells the user when another file has taken an installed program's path. That file is left alone.
 */
final class Replacements {
  /** The identity of the file last seen at each program's path. */
  private final Map<String, String> seen = new ConcurrentHashMap<>();

  /** Looks at a program's path, and says whether there was something to tell. */
  boolean notice(Target target) throws IOException {
    if (!Files.exists(target.folder().site())) {
      return false; // being added or removed
    }
    Site site = target.site();
    String identity = Files.exists(site.path()) ? Site.identity(site.path()) : "";
    if (!site.isInstalled() || identity.equals(seen.put(target.name(), identity))) {
      return false;
    }
    Installer.State state =
        target.locked(
            Target.Lock.SERVE,
            () ->
                target.site().isInstalled()
                    ? Installer.state(site, target.program().build())
                    : Installer.State.INSTALLED);
    String name = target.name();
    String news =
        switch (state) {
          case INSTALLED -> "";
          case ORIGINAL ->
              " holds the original again. Run 'wellworn install " + name + "' to go on tuning it.";
          case REPLACED ->
              " has been replaced, and is left as it is. Run 'wellworn update "
                  + name
                  + " "
                  + site.path()
                  + "' to tune the new build.";
          case MISSING -> " is gone. Put it back, or run 'wellworn remove " + name + "'.";
        };
    if (!news.isEmpty()) {
      target.progress().note(site.path() + news);
    }
    return !news.isEmpty();
  }
}
