package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.elf.Elf;
import org.wellworn.profile.Profile;
import org.wellworn.program.Location;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Home;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Progress;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;

/**
 * Goes through the code that short commands use, on a throwaway store, so that the JVM can archive
 * those classes. With the archive, such a command starts in well under half the time.
 */
public final class Warmup {
  private static final String NAME = "warmup";

  /** The libraries of the longer commands, which cannot be run here. */
  private static final Pattern LOADED_WHOLE =
      Pattern.compile(
          "(wellworn|(iced|jelf|picocli|db-scheduler|Hikari|prometheus-metrics-(core|model)).*)\\.jar");

  private Warmup() {}

  /** Run by scripts/share-classes, with an empty folder as the store. */
  public static void main(String[] args) throws IOException {
    Workspace workspace = Workspace.open(Home.locate(), Duration.ZERO, Progress.SILENT);
    Services services = new Services(workspace, NAME);
    Path binary = Installation.part("launcher");
    String build = Sha256.of(binary);
    Disk.folder(services.folder().root());
    services.folder().save(Location.of(binary, Elf.open(binary).isLibrary(), false, "", false));
    workspace.store().change(tables -> tables.add(NAME, build));
    Settings.change(services.folder().settingsFile(), Setting.SEED, Optional.of("1"));
    Profile profile =
        new Profile.Builder().add("main", 5, "main", 16, 9).add("main", 20, "f", 0, 9).build();
    for (String id : List.of("first", "second")) {
      Run.Origin origin = new Run.Origin(id, NAME, "exit 0", 1, false, 0, "");
      services.deployment().submit(build, List.of(new NewRun(origin, () -> profile)));
    }
    services.pruner().prune();
    Subprocess.nativeTool();
    for (String command :
        List.of(
            "fold warmup",
            "status warmup",
            "status warmup --json",
            "export warmup --format fdata")) {
      Main.execute(command.split(" ", -1));
    }
    Main.commandLine("");
    for (Path jar : Disk.list(Disk.parent(Path.of(System.getProperty("java.class.path"))))) {
      if (LOADED_WHOLE.matcher(jar.getFileName().toString()).matches()) {
        loadAll(jar);
      }
    }
  }

  /**
   * Archived classes need not be read and verified, and one that a command never uses costs
   * nothing.
   */
  private static void loadAll(Path jar) throws IOException {
    try (JarFile file = new JarFile(jar.toFile())) {
      for (String entry : file.stream().map(JarEntry::getName).toList()) {
        if (entry.matches("[\\w/$]+\\.class")) {
          try {
            Class.forName(
                entry.replaceFirst("\\.class$", "").replace('/', '.'),
                false,
                Warmup.class.getClassLoader());
          } catch (ClassNotFoundException | LinkageError optional) {
            // It needs a library that we do not ship, and so is never used.
          }
        }
      }
    }
  }
}
