package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.settings.Setting;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Writes the man pages, the shell completion and the command reference from the commands
 * themselves, so that none can fall behind. The build runs it.
 */
public final class Manual {
  private static final List<List<String>> VARIABLES =
      List.of(
          List.of(
              "WELLWORN_HOME",
              "The folder for all state. The default is $XDG_DATA_HOME/wellworn, or ~/.local/share/wellworn."),
          List.of("WELLWORN_BOLT", "The llvm-bolt to use."),
          List.of(
              "WELLWORN_STORE",
              "A postgresql:// address, to share histories among hosts. PGSSLMODE and libpq's other variables complete it. If it is unset, a host uses the fleet that it remembers; if it is empty, the local store."),
          List.of(
              "WELLWORN_SIGNING_KEY",
              "The file of a fleet's private key, if it is not in WELLWORN_HOME."),
          List.of(
              "WELLWORN_JAVA_OPTS",
              "Options for the JVM, such as -Xmx4g. JAVA_HOME chooses the JVM."),
          List.of("WELLWORN_DEBUG", "If set, a failure also prints its stack trace."));

  private static final String EXIT_STATUS =
      "A command exits with 0 on success, 1 on a failure that it explains, 2 on a wrong command line, and 141 if the reader of its output has gone. The run command exits as the program did.";

  private Manual() {}

  /** Takes the {@code share} folder to fill, and optionally the reference's file. */
  public static void main(String[] args) throws IOException {
    CommandLine root = Main.commandLine("");
    Path pages = Files.createDirectories(Path.of(args[0], "man", "man1"));
    Files.writeString(pages.resolve("wellworn.1"), page(root) + overview(root));
    for (CommandLine command : commands(root)) {
      Files.writeString(
          pages.resolve(pageName(command) + ".1"),
          page(command) + ".SH SEE ALSO\n.BR wellworn (1)\n");
    }
    Path completions = Files.createDirectories(Path.of(args[0], "bash-completion", "completions"));
    Files.writeString(completions.resolve("wellworn"), AutoComplete.bash("wellworn", root));
    if (args.length > 1) {
      Files.writeString(Path.of(args[1]), reference());
    }
  }

  private static List<CommandLine> commands(CommandLine parent) {
    return parent.getSubcommands().values().stream()
        .distinct()
        .filter(
            command ->
                !command.getCommandSpec().usageMessage().hidden()
                    && !command.getCommandName().equals("help"))
        .flatMap(command -> Stream.concat(Stream.of(command), commands(command).stream()))
        .toList();
  }

  private static String pageName(CommandLine command) {
    return command.getCommandSpec().qualifiedName("-");
  }

  private static String synopsis(CommandLine command) {
    return new Help(command.getCommandSpec(), Help.defaultColorScheme(Help.Ansi.OFF))
        .synopsis(0)
        .replace(" [-hV]", "")
        .replaceAll("\\s+", " ")
        .strip();
  }

  private static String text(String... description) {
    return String.join(" ", description).replace("%n", " ").replace("%%", "%").strip();
  }

  private static String summary(CommandLine command) {
    return text(command.getCommandSpec().usageMessage().description());
  }

  /** Each argument and option, as its form and its meaning. */
  private static List<List<String>> arguments(CommandLine command) {
    return command.getCommandSpec().args().stream()
        .filter(arg -> !arg.hidden() && !isHelp(arg))
        .sorted(Comparator.comparing(ArgSpec::isOption))
        .map(arg -> List.of(form(arg), text(arg.description())))
        .toList();
  }

  private static boolean isHelp(ArgSpec arg) {
    return arg instanceof OptionSpec option && (option.usageHelp() || option.versionHelp());
  }

  private static String form(ArgSpec arg) {
    String names = arg instanceof OptionSpec option ? String.join(", ", option.names()) : "";
    return (names + (arg.arity().max() > 0 ? " " + arg.paramLabel() : "")).strip();
  }

  private static List<List<String>> settings() {
    return Stream.of(Setting.values())
        .map(
            setting ->
                List.of(setting.key() + " = \"" + setting.standard() + "\"", setting.meaning()))
        .toList();
  }

  private static String page(CommandLine command) {
    String name = pageName(command);
    String title = roff(name.toUpperCase(Locale.ROOT));
    return ".TH %s 1\n.SH NAME\n%s\n.SH SYNOPSIS\n%s\n"
            .formatted(title, roff(name + " - " + summary(command)), roff(synopsis(command)))
        + section("OPTIONS", arguments(command));
  }

  private static String overview(CommandLine root) {
    return section(
            "COMMANDS",
            commands(root).stream()
                .map(command -> List.of(pageName(command) + "(1)", summary(command)))
                .toList())
        + section("SETTINGS", settings())
        + section("ENVIRONMENT", VARIABLES)
        + ".SH EXIT STATUS\n"
        + roff(EXIT_STATUS)
        + "\n";
  }

  private static String section(String title, List<List<String>> entries) {
    return entries.isEmpty()
        ? ""
        : entries.stream()
            .map(entry -> ".TP\n\\fB" + roff(entry.get(0)) + "\\fR\n" + roff(entry.get(1)) + "\n")
            .collect(Collectors.joining("", ".SH " + title + "\n", ""));
  }

  private static String roff(String text) {
    return (text.matches("[.'].*") ? "\\&" : "") + text.replace("\\", "\\e").replace("-", "\\-");
  }

  /** The text of docs/commands.md. */
  static String reference() {
    StringBuilder page =
        new StringBuilder(
            "# Command reference\n\n<!-- Written by scripts/reference from the commands' own help. -->\n\n");
    page.append("Data goes to standard output, and progress and messages to standard error. ")
        .append(EXIT_STATUS)
        .append('\n');
    for (CommandLine command : commands(Main.commandLine(""))) {
      page.append("\n## ")
          .append(command.getCommandSpec().qualifiedName().replaceFirst("wellworn ", ""))
          .append("\n\n    ")
          .append(synopsis(command))
          .append("\n\n")
          .append(summary(command))
          .append('\n')
          .append(table("Argument", arguments(command)));
    }
    return page.append(
            "\n## Settings\n\n`wellworn config` changes them. They are TOML, in `settings.toml` in `WELLWORN_HOME` for all programs, and in `programs/NAME/settings.toml` for one.\n")
        .append(table("Setting and default", settings()))
        .append("\n## Environment\n")
        .append(table("Variable", VARIABLES))
        .toString();
  }

  private static String table(String title, List<List<String>> entries) {
    return entries.isEmpty()
        ? ""
        : entries.stream()
            .map(entry -> entry.stream().map(cell -> cell.replace("|", "\\|")).toArray())
            .map("| `%s` | %s |\n"::formatted)
            .collect(Collectors.joining("", "\n| " + title + " | Meaning |\n|---|---|\n", ""));
  }
}
