package org.wellworn.cli;

import org.jspecify.annotations.Nullable;
import org.wellworn.program.ProgramFolder;
import org.wellworn.settings.Model;
import picocli.CommandLine.Option;

/** The choice of a model, for the commands that read one. */
final class ModelOption {
  @Option(
      names = "--model",
      paramLabel = "MODEL",
      description = "adaptive or paper. The default is the value of the setting 'model'.")
  private @Nullable Model named;

  Model of(ProgramFolder folder) {
    return named != null ? named : Model.of(folder.settings());
  }

  boolean names(Model model) {
    return named == model;
  }
}
