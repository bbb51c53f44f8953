package org.wellworn.cli;

import java.io.IOException;
import java.util.List;
import org.wellworn.app.Services;
import picocli.CommandLine.Command;

@Command(
    name = "path",
    customSynopsis = "wellworn path NAME [-- ARGS...]",
    description =
        "Prints the path of the executable that would serve these arguments. For a program that tune made, it prints one line for each file.")
final class PathCommand extends ServedCommand {
  @Override
  void actOnFiles(String program, List<Services> files) throws IOException {
    for (Services file : files) {
      System.out.println(file.status().served());
    }
  }
}
