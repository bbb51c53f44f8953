package org.wellworn.support;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** Files written so that a crash leaves either the old contents or the new, and owner-only. */
public final class Disk {
  /** The mode of a private file. */
  public static final int PRIVATE = 0600;

  /** The mode of a private folder or executable. */
  public static final int PRIVATE_EXECUTABLE = 0700;

  /** The end of the name of a file that is still being written. */
  public static final String DRAFT = ".draft";

  private Disk() {}

  /** Fills a file. */
  @FunctionalInterface
  public interface Filler {
    /** Writes the contents to an existing, empty, private file. */
    void fill(Path draft) throws IOException;
  }

  /** Makes a folder and the missing ones above it, owner-only. */
  public static Path folder(Path folder) throws IOException {
    return Files.isDirectory(folder)
        ? folder
        : Files.createDirectories(
            folder,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
  }

  /** Makes a new, empty, private file beside a target. */
  public static Path draft(Path target) throws IOException {
    return Files.createTempFile(parent(target), "." + target.getFileName() + "-", DRAFT);
  }

  /** Replaces a file atomically and durably. */
  public static void replace(Path target, int mode, Filler filler) throws IOException {
    Path draft = draft(target);
    try {
      filler.fill(draft);
      setMode(draft, mode);
      move(draft, target);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Replaces a file with these bytes, unless it has them and this mode already. */
  public static void write(Path target, int mode, byte[] bytes) throws IOException {
    if (!Files.isRegularFile(target, NOFOLLOW_LINKS)
        || mode(target) != mode
        || !Arrays.equals(Files.readAllBytes(target), bytes)) {
      replace(target, mode, draft -> Files.write(draft, bytes));
    }
  }

  /** Replaces a file with a copy of another. */
  public static void copy(Path source, Path target, int mode) throws IOException {
    replace(target, mode, draft -> fill(source, draft));
  }

  /** Copies a file's bytes into an existing file, which keeps its owner and mode. */
  public static void fill(Path source, Path draft) throws IOException {
    try (OutputStream out = Files.newOutputStream(draft)) {
      Files.copy(source, out);
    }
  }

  /** Renames a file once its contents are on the disk, and waits until the new name is. */
  public static void move(Path source, Path target) throws IOException {
    flush(source);
    Files.move(source, target, StandardCopyOption.ATOMIC_MOVE);
    flush(parent(target));
  }

  /** Makes a symbolic link, or atomically points it elsewhere. */
  public static void link(Path link, Path target) throws IOException {
    if (!Files.isSymbolicLink(link) || !Files.readSymbolicLink(link).equals(target)) {
      Path draft = draft(link);
      Files.delete(draft);
      Files.move(Files.createSymbolicLink(draft, target), link, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  /** Waits until a file or folder is on the disk. */
  public static void flush(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }

  /** The permission, setuid, setgid and sticky bits. */
  public static int mode(Path path) throws IOException {
    return (Integer) Files.getAttribute(path, "unix:mode") & 07777;
  }

  /** Sets what {@link #mode} reads. */
  public static void setMode(Path path, int mode) throws IOException {
    Files.setAttribute(path, "unix:mode", mode);
  }

  /** The folder that holds a file. */
  public static Path parent(Path path) {
    return Objects.requireNonNull(path.toAbsolutePath().getParent());
  }

  /**
   * A folder's entries in order of name, without what is left of deleted ones; none if it is
   * missing.
   */
  public static List<Path> list(Path folder) throws IOException {
    return Deletion.entries(folder).stream().filter(entry -> !Deletion.isLeftOver(entry)).toList();
  }

  /** Deletes a file or tree, if it is there. Links are not followed. */
  public static void delete(Path path) throws IOException {
    Deletion.delete(path);
  }

  /** The bytes in a file or tree; 0 if it is missing. Links are not followed. */
  public static long size(Path path) throws IOException {
    try {
      BasicFileAttributes file =
          Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
      long size = file.isRegularFile() ? file.size() : 0;
      if (file.isDirectory()) {
        for (Path entry : list(path)) {
          size += size(entry);
        }
      }
      return size;
    } catch (NoSuchFileException e) {
      return 0;
    }
  }
}
