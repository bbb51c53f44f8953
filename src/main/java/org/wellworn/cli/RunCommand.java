package org.wellworn.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "run",
    customSynopsis = "wellworn run [--in-place] NAME -- [ARGS...]",
    description =
        "Runs the current release as the program itself would run, records the run and folds it.")
final class RunCommand extends ServedCommand {
  @Option(
      names = "--in-place",
      description =
          "Let the instrumented copy serve the run, with no twin. For interactive or networked runs; it is slower, and the time is an estimate.")
  boolean inPlace;
}
