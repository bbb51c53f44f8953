package org.wellworn.serve;

import java.io.IOException;
import java.util.Optional;
import java.util.OptionalDouble;
import org.wellworn.program.Location;
import org.wellworn.program.Location.Install;
import org.wellworn.program.Location.Server;
import org.wellworn.program.ProgramFolder;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;

/** Switches an installed server between its instrumented copy and its release. */
public record ServerRecording(ProgramFolder folder, PlanWriter plans) {
  /** Sets the way in which an installed program is recorded. */
  public void choose(Server way) throws IOException {
    plans.change(
        () -> {
          Location location = folder.location();
          Install plain = restored(location).as(way, "");
          if (way != Server.DUMPS) {
            return folder.save(location.with(plain));
          }
          Settings own = Settings.DEFAULT.under(folder.settingsFile());
          // Noted first, so that the setting can be put back whenever this is cut short.
          Install noted = plain.as(way, own.chosen().getOrDefault(Setting.RECORD, "-"));
          folder.save(location.with(noted));
          Settings.change(folder.settingsFile(), Setting.RECORD, Optional.of("in-place"));
          return folder.save(location.with(noted.at(OptionalDouble.of(1))));
        });
  }

  /** Lets later starts get the release in place of the slow instrumented copy. */
  public void stopCounting() throws IOException {
    if (!folder.location().install().displaced().isEmpty()) {
      plans.change(
          () -> {
            Location location = folder.location();
            Install plain = restored(location);
            boolean counted = location.server() == Server.DUMPS;
            return folder.save(location.with(counted ? plain.at(OptionalDouble.of(0)) : plain));
          });
    }
  }

  private Install restored(Location location) throws IOException {
    String before = location.install().displaced();
    if (!before.isEmpty()) {
      Optional<String> value = Optional.of(before).filter(text -> !text.equals("-"));
      Settings.change(folder.settingsFile(), Setting.RECORD, value);
    }
    return location.install().as(location.install().server(), "");
  }
}
