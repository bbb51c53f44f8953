package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.wellworn.elf.Elf;
import org.wellworn.profile.Profile;
import org.wellworn.release.Folding;
import org.wellworn.release.Pruning;
import org.wellworn.release.Target;
import org.wellworn.release.Workshop;
import org.wellworn.store.Home;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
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

  private Warmup() {}

  /** Run by scripts/share-classes, with an empty folder as the store. */
  public static void main(String[] args) throws IOException {
    Workshop workshop = Workshop.open(Home.locate(), Duration.ZERO, Progress.SILENT);
    Target target = new Target(workshop, NAME);
    Path binary = Installation.part("launcher");
    String build = Sha256.of(binary);
    Disk.folder(target.folder().root());
    Site.of(binary, Elf.open(binary).isLibrary(), false, "").facts().write(target.folder().site());
    workshop.store().change(tables -> tables.add(NAME, build));
    Settings.change(target.folder().settings(), Setting.SEED, Optional.of("1"));
    Profile profile =
        new Profile.Builder().add("main", 5, "main", 16, 9).add("main", 20, "f", 0, 9).build();
    for (String id : List.of("first", "second")) {
      Folding.fold(
          target,
          build,
          List.of(
              new Folding.Entry(
                  new Run.Origin(id, NAME, "exit 0", 1, false, 0, ""), () -> profile)));
    }
    Pruning.prune(target);
    Subprocess.capture(Installation.nativeTool().toString());
    for (String command :
        List.of(
            "fold warmup",
            "status warmup",
            "status warmup --json",
            "export warmup --format fdata")) {
      Main.execute(command.split(" ", -1));
    }
    Main.commandLine("");
  }
}
