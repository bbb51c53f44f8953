package org.wellworn.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.collect.ProfileExtractor;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Home;
import org.wellworn.store.Store;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "fold",
    description =
        "Merges the recorded runs that are waiting into the history. 'run', 'optimize' and the worker do this by themselves.")
final class FoldCommand extends BaseCommand {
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
    List<Services> files;
    try {
      files = run == null ? workspace().files(name) : List.of(workspace().program(name));
    } catch (Store.Away away) {
      if (run != null) {
        ProfileExtractor.countOffline(new ProgramFolder(Home.locate(), name), run);
      }
      throw away;
    }
    for (Services file : files) {
      file.merger(false).drain(id -> run == null || id.equals(run));
      if (run == null) {
        file.deployment().mergeDelivered();
        terminal.say("%s has %d runs.", file.name(), file.history().program().runs());
      }
    }
  }
}
