package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.wellworn.settings.Setting;
import org.wellworn.store.Program;
import org.wellworn.support.Subprocess;

/**
 * The user's {@code on-release} command, which may restart a server. Its failure undoes nothing.
 */
public final class ReleaseHook {
  private static final Duration LIMIT = Duration.ofMinutes(1);

  private ReleaseHook() {}

  /** Runs it, if there is one, for the event "release" or "rollback". */
  public static void run(PlanWriter plans, String event) throws IOException {
    ServedRelease served = plans.served();
    String hook = served.settings().text(Setting.ON_RELEASE);
    if (hook.isEmpty()) {
      return;
    }
    int release = plans.deployment().files().stream().mapToInt(Program::release).max().orElse(0);
    ProcessBuilder builder = Subprocess.of(List.of("/bin/sh", "-c", hook));
    builder.environment().put("WELLWORN_NAME", served.folder().program().name());
    builder.environment().put("WELLWORN_RELEASE", Integer.toString(release));
    builder.environment().put("WELLWORN_EVENT", event);
    Path log = served.folder().log("on-release");
    Files.deleteIfExists(log);
    if (Subprocess.logged(builder, log, LIMIT).orElse(-1) != 0) {
      plans.progress().note("The on-release command failed; its output is in " + log + ".");
    }
  }
}
