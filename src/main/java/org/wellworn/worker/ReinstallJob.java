package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.wellworn.app.Services;
import org.wellworn.manage.Reinstaller;
import org.wellworn.optimize.Outcome;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.settings.Setting;

/** Installs a program again after an upgrade, and clears up after its package's removal. */
final class ReinstallJob extends Job {
  /**
   * The file at each program's path that was last found to need nothing, since asking dpkg is slow.
   */
  private final Map<String, String> settled = new ConcurrentHashMap<>();

  ReinstallJob() {
    super("reinstall", Lane.HEAVY);
  }

  @Override
  boolean isDue(Services services) throws IOException {
    Location location = services.folder().findLocation().orElse(null);
    if (location == null || !(location.isInstalled() || location.install().isPending())) {
      return false;
    }
    String seen =
        (Files.exists(location.path()) ? Location.identityOf(location.path()) : "")
            + location.install()
            + services.folder().settings().text(Setting.REINSTALL);
    if (seen.equals(settled.get(services.name()))) {
      return false;
    }
    Reinstaller.Need need =
        services
            .folder()
            .locked(ProgramFolder.Lock.SERVE, services.progress(), services.reinstaller()::need);
    if (need instanceof Reinstaller.Nothing) {
      settled.put(services.name(), seen);
    }
    return !(need instanceof Reinstaller.Nothing || need instanceof Reinstaller.Later);
  }

  @Override
  Outcome run(Services services) throws IOException {
    return services.reinstaller().follow() ? Outcome.DONE : Outcome.NOTHING;
  }
}
