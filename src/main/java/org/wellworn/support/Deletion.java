package org.wellworn.support;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Deletes trees, on NFS and FUSE too. There a file that is deleted while it is open or mapped stays
 * under a hidden name until it is closed, and the JVM cannot unmap a file at will. Its folders then
 * cannot be deleted, so they are moved aside, and go when the next tree beside them is moved aside.
 */
final class Deletion {
  private static final Pattern STILL_OPEN = Pattern.compile("\\.(nfs|fuse_hidden)\\p{XDigit}{16,}");
  private static final String MOVED_ASIDE = ".wellworn-deleted-";

  private Deletion() {}

  /** All entries of a folder in order of name; none if it is missing. */
  static List<Path> entries(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.sorted().toList();
    } catch (NoSuchFileException e) {
      return List.of();
    }
  }

  /** Whether an entry is only what is left of a deleted one. */
  static boolean isLeftOver(Path entry) {
    return isStillOpen(entry) || isMovedAside(entry);
  }

  private static boolean isStillOpen(Path entry) {
    return STILL_OPEN.matcher(String.valueOf(entry.getFileName())).matches();
  }

  private static boolean isMovedAside(Path entry) {
    return String.valueOf(entry.getFileName()).startsWith(MOVED_ASIDE);
  }

  static void delete(Path path) throws IOException {
    if (erase(path)) {
      return;
    }
    for (Path earlier : entries(Disk.parent(path))) {
      if (isMovedAside(earlier)) {
        erase(earlier);
      }
    }
    Files.move(
        path, path.resolveSibling(MOVED_ASIDE + UUID.randomUUID()), StandardCopyOption.ATOMIC_MOVE);
  }

  /** Deletes all that can go, and says whether that was everything. */
  private static boolean erase(Path path) throws IOException {
    boolean emptied = true;
    if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
      for (Path entry : entries(path)) {
        emptied &= erase(entry);
      }
    }
    try {
      Files.deleteIfExists(path);
      return true;
    } catch (DirectoryNotEmptyException full) {
      if (emptied && !entries(path).stream().allMatch(Deletion::isLeftOver)) {
        throw full;
      }
      return false;
    } catch (FileSystemException busy) {
      if (!isStillOpen(path)) {
        throw busy;
      }
      return false;
    }
  }
}
