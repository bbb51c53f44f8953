package org.wellworn.cli;

import java.nio.file.Path;
import java.util.List;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.ResultFile;
import org.wellworn.experiment.ResultTables;
import org.wellworn.experiment.SuiteTables;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "tabulate",
    description =
        "Prints an experiment's tables again. Given several results, it compares their programs.")
final class TabulateCommand extends BaseCommand {
  @Parameters(
      paramLabel = "RESULT",
      arity = "1..*",
      description = "The JSON of an experiment, or the folder that holds it.")
  private List<Path> files = List.of();

  @Override
  void act() {
    List<Result> results = files.stream().map(ResultFile::read).toList();
    System.out.print(
        results.size() == 1 ? ResultTables.of(results.get(0)) : SuiteTables.of(results));
  }
}
