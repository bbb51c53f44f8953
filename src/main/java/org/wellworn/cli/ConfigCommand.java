package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "config",
    description = "Shows or changes settings, for all programs or for one.",
    customSynopsis = "wellworn config [NAME] [KEY [VALUE]] [--unset]")
final class ConfigCommand extends BaseCommand {
  @Parameters(
      arity = "0..3",
      paramLabel = "[NAME] [KEY [VALUE]]",
      hideParamSyntax = true,
      description = "With no KEY, lists all settings.")
  private List<String> words = new ArrayList<>();

  @Option(names = "--unset", description = "Go back to the default for KEY.")
  private boolean unset;

  /** A setting, and what must be stored with it so that it means the same from any folder. */
  static Map<Setting, String> withContext(Setting setting, String value) {
    if (setting == Setting.CHECK) {
      return Map.of(setting, value, Setting.CHECK_FOLDER, Path.of("").toAbsolutePath().toString());
    }
    boolean isPath =
        setting == Setting.CHECK_FOLDER || (setting == Setting.BOLT && value.contains("/"));
    return Map.of(setting, isPath ? Path.of(value).toAbsolutePath().toString() : value);
  }

  @Override
  void act() throws IOException {
    Workspace workspace = workspace();
    List<Services> all = workspace.programs();
    Deque<String> rest = new ArrayDeque<>(words);
    String first = words.isEmpty() ? "" : words.get(0);
    boolean named =
        words.size() == 3
            || all.stream()
                .map(Services::name)
                .anyMatch(row -> row.equals(first) || Program.programOf(row).equals(first));
    Optional<Services> one =
        named ? Optional.of(new Services(workspace, rest.pop())) : Optional.empty();
    List<Services> affected = named ? workspace.files(first) : all;
    if (rest.size() == (unset ? 1 : 2)) {
      if (one.isPresent()) {
        Disk.folder(one.get().folder().root());
      }
      change(
          one.map(services -> services.folder().settingsFile()).orElse(workspace.home().settings()),
          Setting.named(rest.pop()),
          Optional.ofNullable(rest.peek()));
      for (Services services : affected) {
        // A fleet has programs that this host has no files of.
        if (services.deployment().isOnThisHost()) {
          services.plans().sync();
        }
      }
      return;
    } else if (unset) {
      throw new Problem(
          "--unset takes a key and no value", "Give it as: wellworn config [NAME] KEY --unset");
    }
    Settings settings =
        one.map(services -> services.folder().settings())
            .orElseGet(() -> Settings.DEFAULT.under(workspace.home().settings()));
    if (!rest.isEmpty()) {
      System.out.println(settings.text(Setting.named(rest.pop())));
      return;
    }
    for (Setting setting : Setting.values()) {
      System.out.printf(
          "%-28s # %s%n",
          setting.key() + " = \"" + settings.text(setting) + "\"", setting.meaning());
    }
  }

  private static void change(Path file, Setting setting, Optional<String> value)
      throws IOException {
    if (value.isEmpty()) {
      Settings.change(file, setting, value);
      return;
    }
    for (Map.Entry<Setting, String> each : withContext(setting, value.get()).entrySet()) {
      Settings.change(file, each.getKey(), Optional.of(each.getValue()));
    }
  }
}
