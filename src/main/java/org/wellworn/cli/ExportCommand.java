package org.wellworn.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.profile.FdataWriter;
import org.wellworn.report.export.Exports;
import org.wellworn.settings.Model;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "export",
    description = "Prints a program's merged profile in the format of another tool.")
final class ExportCommand extends BaseCommand {
  @Spec private CommandSpec spec;

  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Option(
      names = "--format",
      required = true,
      paramLabel = "FORMAT",
      description = {
        "fdata: counts for llvm-bolt.",
        "json: the runs and the model's edges.",
        "order: for lld's --symbol-ordering-file.",
        "order-gold: for gold's --section-ordering-file.",
        "order-script: for 'ld -r -T', whose output mold can link.",
        "dot: the call graph or a function, for Graphviz.",
        "xmlbif: the paper's network for a function."
      })
  private String formatName;

  @Mixin private ModelOption model = new ModelOption();

  @Option(
      names = "--function",
      paramLabel = "FUNCTION",
      description = "For dot and xmlbif: a function, mangled or not.")
  private @Nullable String function;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "Write to this file, not to standard output.")
  private Path output = Path.of("-");

  @Override
  void act() throws IOException {
    ExportFormat format = format();
    Services services = source(name);
    noteChoice(services, name);
    if (format != ExportFormat.JSON) {
      services.optimizer().requireRuns();
    }
    Exports exports =
        new Exports(services.binaries(), services.history(), model.of(services.folder()), terminal);
    Output.write(output, body(format, exports));
    if (formatName.toLowerCase(Locale.ROOT).endsWith("mold")) {
      terminal.say(
          "If your mold lacks --symbol-ordering-file, as 1.10 does, use --format order-script.");
    }
  }

  private ExportFormat format() {
    String known = Arrays.toString(ExportFormat.values()).replaceAll("[\\[\\]]", "");
    ExportFormat format =
        ExportFormat.named(formatName)
            .orElseThrow(() -> misuse("there is no format '" + formatName + "'; use " + known));
    if (format == ExportFormat.XMLBIF && function == null) {
      throw misuse("xmlbif holds one function's network, so it needs --function, such as main");
    } else if (format == ExportFormat.XMLBIF && model.names(Model.ADAPTIVE)) {
      throw misuse("only the paper's model is a Bayesian network, so leave out --model");
    } else if (function != null && format != ExportFormat.XMLBIF && format != ExportFormat.DOT) {
      throw misuse("--function is for the formats dot and xmlbif only");
    }
    return format;
  }

  private ParameterException misuse(String message) {
    return new ParameterException(spec.commandLine(), message);
  }

  private Output.Body body(ExportFormat format, Exports exports) throws IOException {
    return switch (format) {
      case FDATA -> out -> FdataWriter.write(exports.profile(), out);
      case JSON -> out -> HistoryJson.write(exports.history(), exports.model(), out);
      case ORDER -> lines(exports.order().symbols());
      case ORDER_GOLD -> lines(exports.order().sections());
      case ORDER_SCRIPT -> lines(exports.order().script());
      case DOT -> lines(function == null ? exports.callGraph() : exports.blockGraph(function));
      case XMLBIF -> out -> exports.network(Objects.requireNonNull(function), out);
    };
  }

  private Output.Body lines(List<String> lines) {
    terminal.rest();
    return out -> {
      for (String line : lines) {
        out.write((line + "\n").getBytes(UTF_8));
      }
    };
  }
}
