package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.program.Location;
import org.wellworn.settings.Setting;
import org.wellworn.store.Home;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "add",
    description =
        "Registers a program so that its runs can be profiled, and keeps a copy of the original.")
final class AddCommand extends BaseCommand {
  @Parameters(index = "0", paramLabel = "NAME", description = "What to call the program.")
  private String name;

  @Parameters(
      index = "1",
      paramLabel = "BINARY",
      description = "An x86-64 executable or shared library, which may be stripped.")
  private Path binary;

  @Option(
      names = "--check",
      paramLabel = "COMMAND",
      description =
          "A shell command that tests each rewritten binary before it is released. It runs in this folder, finds the binary in $WELLWORN_CANDIDATE, and must exit with 0.")
  private @Nullable String check;

  @Option(
      names = "--set",
      paramLabel = "KEY=VALUE",
      description = "A setting for this program. 'wellworn config' lists all settings.")
  private Map<String, String> chosen = new LinkedHashMap<>();

  @Override
  void act() throws IOException {
    Map<Setting, String> settings = new EnumMap<>(Setting.class);
    if (check != null) {
      settings.putAll(ConfigCommand.withContext(Setting.CHECK, check));
    }
    chosen.forEach(
        (key, value) -> settings.putAll(ConfigCommand.withContext(Setting.named(key), value)));
    Home.requireProgramName(name);
    Services program = new Services(workspace(), name);
    if (program.history().find().isEmpty() && !program.files().isEmpty()) {
      throw new Problem(
          "'" + name + "' is already the name of a program that tune has found files for",
          "Choose another name, or run 'wellworn remove " + name + "' first.");
    }
    Location location = program.registration().add(binary, settings);
    terminal.say(
        "Added %s (%s). Next: wellworn run %s -- %s",
        name, location.path(), name, location.isLibrary() ? "PROGRAM ARGS" : "ARGS");
  }
}
