package org.wellworn.cli;

import java.io.IOException;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import org.wellworn.program.Deployment;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "rollback",
    description = "Goes back at once to the release that the current one replaced.")
final class RollbackCommand extends BaseCommand {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Option(
      names = "--to",
      paramLabel = "RELEASE",
      description = "Serve this release instead; 0 is the original.")
  private @Nullable Integer to;

  @Override
  void act() throws IOException {
    // A fleet's host must not first take up the very release that is to go.
    Deployment deployment = workspace().program(name).deployment();
    int served = deployment.rollBack(to == null ? OptionalInt.empty() : OptionalInt.of(to));
    terminal.say(
        "%s is now served by %s.", name, served == 0 ? "its original" : "release " + served);
  }
}
