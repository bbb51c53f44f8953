package org.wellworn.manage;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.program.DebianPackage;
import org.wellworn.program.Location;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.ServedRelease;
import org.wellworn.serve.SharedSpool;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/**
 * What {@code install} tells the user about the ways in which a program now differs from before.
 */
final class InstallNotes {
  private static final List<String> PROGRAM_FOLDERS =
      List.of("/usr/bin", "/usr/sbin", "/usr/local/bin");
  private static final int MOST_NAMED = 12;

  private InstallNotes() {}

  static List<String> of(ServedRelease served) throws IOException {
    Location location = served.location();
    Path path = location.path();
    List<String> notes = new ArrayList<>();
    Path original = InstalledPath.of(served.folder()).original();
    if (Files.exists(original)
        && (Integer) Files.getAttribute(original, "unix:nlink")
            > (Files.isSameFile(original, path) ? 2 : 1)) {
      notes.add("The file has other hard links. They keep running the original, unrecorded.");
    }
    served
        .launcherReason()
        .ifPresent(
            reason ->
                notes.add(
                    "Since %s, its processes run a file beside %s. So 'pidof' with that path and 'start-stop-daemon --exec' will not find them; find them by name or by a PID file."
                        .formatted(reason, path)));
    DebianPackage.of(served.folder())
        .ifPresent(
            owner ->
                notes.add(
                    "The file belongs to the package %s, and 'dpkg --verify' will show it as changed: ??5?????? %s. An upgrade takes effect at once."
                        .formatted(owner.name(), path)));
    if (location.isLibrary()) {
      List<String> users = programsThatLoad(location);
      if (!users.isEmpty()) {
        String more =
            users.size() > MOST_NAMED ? " and " + (users.size() - MOST_NAMED) + " more" : "";
        notes.add(
            "All programs that load %s get its release. Among them are %s%s."
                .formatted(
                    path.getFileName(),
                    String.join(", ", users.subList(0, Math.min(MOST_NAMED, users.size()))),
                    more));
      }
    } else {
      SharedSpool.obstacle(served)
          .ifPresent(
              why ->
                  notes.add(
                      "Other users get the release, but their runs are not recorded, since "
                          + why
                          + "."));
    }
    return notes;
  }

  /** The executables that name a library, in the usual folders and in those next to it. */
  private static List<String> programsThatLoad(Location library) throws IOException {
    Path folder = Disk.parent(library.path());
    String name =
        library.soname().isEmpty()
            ? String.valueOf(library.path().getFileName())
            : library.soname();
    Set<Path> seen = new HashSet<>();
    Set<String> names = new TreeSet<>();
    for (Path each :
        Stream.concat(
                Stream.of(folder, folder.resolveSibling("bin")),
                PROGRAM_FOLDERS.stream().map(Path::of))
            .toList()) {
      for (Path file :
          Files.isDirectory(each) && Files.isReadable(each) ? Disk.list(each) : List.<Path>of()) {
        if (Files.isRegularFile(file)
            && Files.isExecutable(file)
            && Files.isReadable(file)
            && !String.valueOf(file.getFileName()).startsWith(".")
            && seen.add(file.toRealPath())
            && loads(file, name)) {
          names.add(String.valueOf(file.getFileName()));
        }
      }
    }
    return List.copyOf(names);
  }

  private static boolean loads(Path file, String soname) throws IOException {
    try {
      if (!Elf.isElf(file)) {
        return false;
      }
      Elf elf = Elf.open(file);
      return !elf.isLibrary()
          && StandardCharsets.ISO_8859_1
              .decode(elf.contents(".dynstr"))
              .toString()
              .contains(soname + "\0");
    } catch (Problem damaged) {
      return false;
    }
  }
}
