package org.wellworn.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.app.Services;
import org.wellworn.experiment.Result;
import org.wellworn.experiment.ResultFile;
import org.wellworn.report.ExperimentReport;
import org.wellworn.report.HistoryReport;
import org.wellworn.report.Page;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "report",
    description = "Writes an offline HTML page on a program's history or an experiment.")
final class ReportCommand extends BaseCommand {
  @Parameters(
      paramLabel = "NAME|RESULT",
      description = "A program, or an experiment's result: its JSON file or its folder.")
  private String subject;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "FILE",
      description = "The page to write; - for standard output.")
  private Path output;

  @Override
  void act() throws IOException {
    Page page = isResult() ? experiment() : history(source(subject));
    byte[] html = page.html().getBytes(UTF_8);
    terminal.rest();
    Output.write(output, out -> out.write(html));
    if (!Output.isStandard(output)) {
      terminal.say("%s%nWrote %s; open it in a browser.", page.headline(), output);
    }
  }

  /** A program's name wins over a folder of that name, which ./NAME then means. */
  private boolean isResult() throws IOException {
    if (subject.contains("/")) {
      return true;
    }
    boolean looksLikeOne =
        subject.endsWith(".json") || Files.exists(Path.of(subject, ResultFile.NAME));
    return looksLikeOne && workspace().find(subject).isEmpty();
  }

  private Page history(Services services) throws IOException {
    noteChoice(services, subject);
    terminal.step("reading the history");
    return HistoryReport.of(services.status(), services.history(), services.binaries(), terminal);
  }

  private Page experiment() throws IOException {
    Path path = Path.of(subject);
    Path file = Files.isDirectory(path) ? path.resolve(ResultFile.NAME) : path;
    Result result = ResultFile.read(file);
    if (Files.exists(output) && Files.isSameFile(file, output)) {
      throw new Problem("the page would replace the result " + file, "Give -o another file.");
    }
    return ExperimentReport.of(result);
  }
}
