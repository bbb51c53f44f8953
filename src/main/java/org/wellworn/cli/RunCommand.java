package org.wellworn.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "run",
    customSynopsis = "wellworn run [--in-place] NAME -- [ARGS...]",
    description =
        "Runs the current release as the program itself would run, and merges the run's profile into the history.")
final class RunCommand extends ServedCommand {
  @Option(
      names = "--in-place",
      description =
          "Run the instrumented copy for real, instead of replaying the run on it afterwards. Use this for interactive or networked runs. It is slower, and the run's time is estimated.")
  boolean inPlace;
}
