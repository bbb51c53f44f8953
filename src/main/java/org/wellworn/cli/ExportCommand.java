package org.wellworn.cli;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import org.wellworn.profile.FdataWriter;
import org.wellworn.profile.Profile;
import org.wellworn.release.Model;
import org.wellworn.release.Optimizer;
import org.wellworn.release.Target;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "export", description = "Prints a model for other tools.")
final class ExportCommand extends Action {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Option(
      names = "--format",
      required = true,
      paramLabel = "FORMAT",
      description = "fdata or json.")
  private Format format;

  @Option(
      names = "--model",
      paramLabel = "MODEL",
      description = "adaptive or paper. The default is the setting of that name.")
  private @Nullable Model model;

  enum Format {
    FDATA,
    JSON
  }

  @Override
  void act() throws IOException {
    Target target = workshop().target(name);
    Model chosen = model != null ? model : Model.of(target.settings());
    if (format == Format.JSON) {
      Json.print(
          json -> target.store().read(tables -> HistoryJson.write(tables, name, chosen, json)));
      return;
    }
    Optimizer.requireRuns(target);
    Profile profile =
        target
            .store()
            .read(
                tables ->
                    chosen == Model.PAPER
                        ? tables.states(name).paper().toProfile()
                        : tables.states(name).adaptive().expected());
    OutputStream out = new BufferedOutputStream(System.out);
    FdataWriter.write(profile, out);
    out.flush();
  }
}
