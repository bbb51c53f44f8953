package org.wellworn.serve;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.StoredBinaries;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;
import org.wellworn.support.ThisProcess;

/**
 * The hidden files beside an installed program: its original, files that have just left its path,
 * and all that launcher.c reads.
 *
 * <p>Each executable is {@code .NAME.wellworn-LABEL} in the program's own folder, so $ORIGIN and
 * its own path lead where they did. It is started through the link {@code
 * .NAME.wellworn/LABEL/NAME}, so the process keeps the program's name. The label of the original is
 * 0.
 */
public record Sidecars(Path program) {
  static final String ORIGINAL = "0";

  /** The start of the label of a file that stood at the path, and that may still be running. */
  static final String REPLACED = "replaced-";

  static final int PUBLIC = 0644;
  static final int PUBLIC_EXECUTABLE = 0755;

  private static final int WRITABLE_BY_OTHERS = 022;

  /** A process may have read the old plan, and be about to start what it names. */
  private static final Duration GRACE = Duration.ofMinutes(1);

  Path folder() {
    return program.resolveSibling("." + program.getFileName() + ".wellworn");
  }

  Path plan() {
    return folder().resolve("plan");
  }

  public Path file(String label) {
    return Path.of(folder() + "-" + label);
  }

  static String labelOf(InstrumentedCopy copy) {
    return "twin-" + copy.id().substring(0, 8);
  }

  /** Makes the folder. In a shared folder, another user may have taken its name. */
  void create() throws IOException {
    if (!Files.exists(folder(), NOFOLLOW_LINKS)) {
      Disk.folder(folder());
    }
    if (!Files.isDirectory(folder(), NOFOLLOW_LINKS) || !isOurs(folder())) {
      throw new Problem(
          folder() + " belongs to another user",
          "Have them uninstall the program, or remove that folder.");
    }
    Disk.setMode(folder(), PUBLIC_EXECUTABLE);
  }

  private static boolean isOurs(Path file) throws IOException {
    return Files.getAttribute(file, "unix:uid", NOFOLLOW_LINKS).equals(ThisProcess.user());
  }

  /** Copies an executable here, unless it is here already, and returns the link that starts it. */
  Path place(String label, Path source) throws IOException {
    Path file = file(label);
    if (!Files.isRegularFile(file, NOFOLLOW_LINKS)
        || !isOurs(file)
        || Files.size(file) != Files.size(source)) {
      copy(source, file);
    }
    return link(label);
  }

  /** Copies an executable to a file that just those can run who can run the program. */
  void copy(Path source, Path file) throws IOException {
    Disk.replace(
        file,
        Disk.mode(program) & 0777 & ~WRITABLE_BY_OTHERS,
        draft -> {
          Disk.fill(source, draft);
          copyAttributesTo(draft);
          Files.setAttribute(draft, "unix:gid", Files.getAttribute(program, "unix:gid"));
        });
  }

  /** Gives a new file the program's extended attributes, among them its access control list. */
  void copyAttributesTo(Path file) throws IOException {
    Subprocess.Result copied =
        Subprocess.capture(
            Installation.nativeTool().toString(),
            "copy-attributes",
            program.toString(),
            file.toString());
    if (!copied.succeeded()) {
      throw new Problem(
          "the extended attributes of %s cannot be kept (%s)"
              .formatted(program, copied.output().strip()),
          "Install it as root, or remove that attribute.");
    }
  }

  Path link(String label) throws IOException {
    Path link = Disk.folder(folder().resolve(label)).resolve(program.getFileName());
    Disk.setMode(Disk.parent(link), PUBLIC_EXECUTABLE);
    Disk.link(link, Path.of("../..").resolve(file(label).getFileName()));
    return link;
  }

  /**
   * Frees the room of executables that are no longer served or running. Each leaves a link to the
   * program, since a program may have written its own path into a file.
   */
  void retireAllBut(Set<String> served) throws IOException {
    List<String> old =
        Disk.list(folder()).stream()
            .filter(Files::isDirectory)
            .map(each -> String.valueOf(each.getFileName()))
            .filter(label -> !label.equals(ORIGINAL) && !served.contains(label))
            .toList();

    Instant settled = Instant.now().minus(GRACE);
    for (String label : old) {
      Path mark = folder().resolve(label).resolve(".superseded");
      if (!Files.exists(mark)) {
        Disk.write(mark, PUBLIC, new byte[0]);
      } else if (Files.getLastModifiedTime(mark).toInstant().isBefore(settled)
          && !StoredBinaries.isRunning(file(label))) {
        Disk.link(file(label), Objects.requireNonNull(program.getFileName()));
        Disk.delete(folder().resolve(label));
      }
    }
  }

  /** Deletes what a launcher needed, as far as no process can still use it. */
  void retireLauncher() throws IOException {
    if (Files.isDirectory(folder(), NOFOLLOW_LINKS) && isOurs(folder())) {
      Files.deleteIfExists(plan());
      retireAllBut(Set.of());
      Path original = folder().resolve(ORIGINAL);
      if (Disk.list(folder()).stream()
          .noneMatch(it -> Files.isDirectory(it) && !it.equals(original))) {
        Disk.delete(folder());
      }
    }
  }

  /** The files that left the path a while ago, and that no process runs any more. */
  List<Path> stale() throws IOException {
    String prefix = file(REPLACED).toString();
    Instant settled = Instant.now().minus(GRACE);
    List<Path> stale = new ArrayList<>();
    for (Path each : Disk.list(Disk.parent(program))) {
      if (each.toString().startsWith(prefix)
          && ((FileTime) Files.getAttribute(each, "unix:ctime", NOFOLLOW_LINKS))
              .toInstant()
              .isBefore(settled)
          && !StoredBinaries.isRunning(each)) {
        stale.add(each);
      }
    }
    return stale;
  }

  /** Deletes all of them, and any drafts that a killed command left. */
  void delete() throws IOException {
    Files.deleteIfExists(plan());
    Pattern own =
        Pattern.compile(
            "\\.?"
                + Pattern.quote(String.valueOf(folder().getFileName()))
                + "(-[-\\w]+(\\.draft)?)?");
    for (Path each : Disk.list(Disk.parent(program))) {
      if (own.matcher(String.valueOf(each.getFileName())).matches()) {
        Disk.delete(each);
      }
    }
  }
}
