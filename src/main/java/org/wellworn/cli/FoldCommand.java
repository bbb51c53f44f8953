package org.wellworn.cli;

import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.wellworn.fleet.Deliveries;
import org.wellworn.release.Offline;
import org.wellworn.release.Spool;
import org.wellworn.release.Target;
import org.wellworn.store.Home;
import org.wellworn.store.Store;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "fold",
    description =
        "Folds the runs that are waiting. 'run', 'optimize' and the worker do this by themselves.")
final class FoldCommand extends Action {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Option(
      names = "--run",
      hidden = true,
      description = "The one run that 'wellworn run' is waiting for.")
  private @Nullable String run;

  /** Behind {@code run}, a locked store is not waited for: the recording stays in the spool. */
  @Override
  Duration patience() {
    return run == null ? super.patience() : Duration.ofSeconds(4);
  }

  @Override
  void act() throws IOException {
    Target target;
    try {
      target = workshop().target(name);
    } catch (Store.Away away) {
      if (run != null) {
        Offline.count(Home.locate(), name, run);
      }
      throw away;
    }
    new Spool(target, false).drain(id -> run == null || id.equals(run));
    if (run == null) {
      if (target.peers().isPresent() && target.store().mayPublish()) {
        Deliveries.foldWaiting(target);
      }
      terminal.say("%s has %d runs.", name, target.program().runs());
    }
  }
}
