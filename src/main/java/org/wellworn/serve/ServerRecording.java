package org.wellworn.serve;

import java.io.IOException;
import java.util.Optional;
import java.util.OptionalDouble;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Site;
import org.wellworn.program.Site.Install;
import org.wellworn.program.Site.Server;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;

/** Switches an installed server between its instrumented copy and its release. */
public record ServerRecording(ProgramFolder folder, PlanWriter plans) {
  /** Sets the way in which an installed program is recorded. */
  public void choose(Server way) throws IOException {
    plans.change(
        () -> {
          Site site = folder.site();
          Install plain = restored(site).as(way, "");
          if (way != Server.DUMPS) {
            return folder.save(site.with(plain));
          }
          Settings own = Settings.DEFAULT.under(folder.settingsFile());
          // Noted first, so that the setting can be put back whenever this is cut short.
          Install noted = plain.as(way, own.chosen().getOrDefault(Setting.RECORD, "-"));
          folder.save(site.with(noted));
          Settings.change(folder.settingsFile(), Setting.RECORD, Optional.of("in-place"));
          return folder.save(site.with(noted.at(OptionalDouble.of(1))));
        });
  }

  /** Lets later starts get the release in place of the slow instrumented copy. */
  public void stopCounting() throws IOException {
    if (!folder.site().install().displaced().isEmpty()) {
      plans.change(
          () -> {
            Site site = folder.site();
            Install plain = restored(site);
            boolean counted = site.server() == Server.DUMPS;
            return folder.save(site.with(counted ? plain.at(OptionalDouble.of(0)) : plain));
          });
    }
  }

  private Install restored(Site site) throws IOException {
    String before = site.install().displaced();
    if (!before.isEmpty()) {
      Optional<String> value = Optional.of(before).filter(text -> !text.equals("-"));
      Settings.change(folder.settingsFile(), Setting.RECORD, value);
    }
    return site.install().as(site.install().server(), "");
  }
}
