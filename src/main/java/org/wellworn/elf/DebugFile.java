package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** Finds the separate file that holds a stripped file's symbols, in the places where GDB looks. */
public final class DebugFile {
  static final Path SYSTEM_FOLDER = Path.of("/usr/lib/debug");

  private DebugFile() {}

  /** The debug file of a file that is installed at a path, or of a copy of that file. */
  public static Optional<Elf> find(Elf stripped, Path installed) {
    return find(stripped, Disk.parent(installed.toAbsolutePath()), SYSTEM_FOLDER);
  }

  /**
   * The debug file of this very build, if there is one.
   *
   * @param folder where the stripped file is installed
   * @param root the system's folder of debug files
   */
  static Optional<Elf> find(Elf stripped, Path folder, Path root) {
    String id = stripped.buildId();
    List<Path> places = new ArrayList<>();
    if (id.length() > 2) {
      places.add(
          root.resolve(".build-id/" + id.substring(0, 2) + "/" + id.substring(2) + ".debug"));
    }
    ByteBuffer link = stripped.contents(".gnu_debuglink");
    String name = StandardCharsets.UTF_8.decode(link.duplicate()).toString().split("\0", -1)[0];
    if (link.limit() > Integer.BYTES && name.matches("[!-~&&[^/]]+")) {
      places.addAll(
          List.of(
              folder.resolve(name),
              folder.resolve(".debug/" + name),
              Path.of(root + "/" + folder, name)));
    }
    for (Path place : places) {
      try {
        Elf debug = Files.isRegularFile(place) ? Elf.open(place) : null;
        if (debug != null
            && debug.has(".symtab")
            && (id.isEmpty()
                ? checksum(debug) == link.getInt(link.limit() - Integer.BYTES)
                : debug.buildId().equals(id))) {
          return Optional.of(debug);
        }
      } catch (IOException | Problem unreadable) {
        // Its names would only have been a help.
      }
    }
    return Optional.empty();
  }

  private static int checksum(Elf file) {
    CRC32 sum = new CRC32();
    sum.update(file.slice(0, file.size()));
    return (int) sum.getValue();
  }
}
