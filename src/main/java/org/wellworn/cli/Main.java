package org.wellworn.cli;

import java.util.List;
import java.util.function.Predicate;
import org.wellworn.support.Problem;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;

/** The entry point. It turns every failure into a cause and a fix. */
@Command(
    name = "wellworn",
    description = "Makes a native Linux program faster the more it is used.",
    footer =
        "%nStart with 'wellworn tune NAME -- COMMAND', then 'wellworn exec NAME -- COMMAND'. State lives in WELLWORN_HOME.",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    scope = CommandLine.ScopeType.INHERIT)
public final class Main {
  private static final int FAILURE = 1;
  private static final int USAGE = 2;

  /** What a shell reports for a program that SIGPIPE ended. */
  private static final int CLOSED_PIPE = 141;

  /** In the order of the help page. Each class is named after its command. */
  private static final List<Class<?>> COMMANDS =
      List.of(
          TuneCommand.class,
          ScanCommand.class,
          ExecCommand.class,
          DoctorCommand.class,
          AddCommand.class,
          RunCommand.class,
          ImportCommand.class,
          OptimizeCommand.class,
          PathCommand.class,
          StatusCommand.class,
          ExportCommand.class,
          ReportCommand.class,
          VerifyCommand.class,
          RollbackCommand.class,
          RemoveCommand.class,
          UpdateCommand.class,
          InstallCommand.class,
          UninstallCommand.class,
          WorkerCommand.class,
          FleetCommand.class,
          ConfigCommand.class,
          ExperimentCommand.class,
          CalibrateCommand.class,
          TabulateCommand.class,
          DemoCommand.class,
          FoldCommand.class,
          CommandLine.HelpCommand.class);

  private Main() {}

  /** Runs one command and exits with its status. */
  public static void main(String[] args) {
    System.exit(execute(args, StandardOutput.install()::explains));
  }

  static int execute(String[] args) {
    return execute(args, failure -> false);
  }

  private static int execute(String[] args, Predicate<Throwable> isClosedPipe) {
    CommandLine line = commandLine(args.length > 0 ? args[0] : "");
    line.setParameterExceptionHandler((failure, words) -> usageError(failure));
    line.setExecutionExceptionHandler(
        (failure, command, parsed) -> isClosedPipe.test(failure) ? CLOSED_PIPE : explain(failure));
    if (args.length == 0) {
      line.usage(System.err);
      return USAGE;
    }
    try {
      return line.execute(args);
    } catch (OutOfMemoryError e) {
      return explain(
          new Problem(
              "Wellworn ran out of memory", "Give it more, as with WELLWORN_JAVA_OPTS=-Xmx4g."));
    }
  }

  /** The command line's grammar. Reading all commands is slow, so only a named one is read. */
  static CommandLine commandLine(String named) {
    List<Class<?>> wanted =
        COMMANDS.stream()
            .filter(command -> command.getSimpleName().equalsIgnoreCase(named + "Command"))
            .toList();
    CommandLine line = new CommandLine(new Main());
    (wanted.isEmpty() || named.equals("help") ? COMMANDS : wanted).forEach(line::addSubcommand);
    return line.setExpandAtFiles(false).setCaseInsensitiveEnumValuesAllowed(true);
  }

  private static int usageError(ParameterException failure) {
    System.err.println("wellworn: " + failure.getMessage());
    CommandLine.UnmatchedArgumentException.printSuggestions(failure, System.err);
    System.err.println(
        "  Run '"
            + failure.getCommandLine().getCommandSpec().qualifiedName()
            + " --help' for the usage.");
    return USAGE;
  }

  private static int explain(Throwable failure) {
    Problem problem = Problem.from(failure);
    System.err.println("wellworn: " + problem.getMessage());
    System.err.println("  " + problem.mend());
    if (System.getenv("WELLWORN_DEBUG") != null) {
      failure.printStackTrace(System.err);
    }
    return FAILURE;
  }

  /** Reads the version from the jar. */
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"wellworn " + Main.class.getPackage().getImplementationVersion()};
    }
  }
}
