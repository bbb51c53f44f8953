package org.wellworn.cli;

import org.jspecify.annotations.Nullable;
import org.wellworn.release.Model;
import org.wellworn.release.Target;
import picocli.CommandLine.Option;

/** The choice of a model, for the commands that read one. */
final class ModelOption {
  @Option(
      names = "--model",
      paramLabel = "MODEL",
      description = "adaptive or paper. The default is the setting of that name.")
  private @Nullable Model named;

  Model of(Target target) {
    return named != null ? named : Model.of(target.settings());
  }

  boolean names(Model model) {
    return named == model;
  }
}
