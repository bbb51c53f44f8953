package org.wellworn.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/** The mount that a folder lies on, as the kernel lists it. */
public record Mount(Path point, String type, Set<String> options) {
  /** File systems that other hosts may write too, or whose mapped files need not stay coherent. */
  private static final Pattern REMOTE =
      Pattern.compile(
          "nfs4?|cifs|smb3|9p|virtiofs|ceph|lustre|gpfs|beegfs|afs|gfs2|ocfs2|fuse(\\..+)?");

  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

  /** The mount of a path, or of the folder in which it would be made. */
  public static Mount of(Path path) throws IOException {
    Path existing = path.toAbsolutePath();
    while (!Files.exists(existing)) {
      existing = Disk.parent(existing);
    }
    Path table = Path.of("/proc/self/mounts");
    return in(
        Files.exists(table) ? new String(Files.readAllBytes(table), UTF_8) : "",
        existing.toRealPath());
  }

  /** The innermost mount around a real path. Of two at one point, the later covers the earlier. */
  static Mount in(String table, Path real) {
    Mount found = new Mount(Path.of("/"), "", Set.of());
    for (String line : table.split("\n", -1)) {
      String[] fields = line.split(" ", -1);
      if (fields.length < 4) {
        continue;
      }
      String point =
          ESCAPE
              .matcher(fields[1])
              .replaceAll(
                  octal ->
                      Matcher.quoteReplacement(
                          Character.toString(Integer.parseInt(octal.group(1), 8))));
      if ((real + "/").startsWith(point.endsWith("/") ? point : point + "/")
          && point.length() >= found.point.toString().length()) {
        found = new Mount(Path.of(point), fields[2], Set.copyOf(List.of(fields[3].split(",", -1))));
      }
    }
    return found;
  }

  /** Whether it is a network or FUSE file system. */
  public boolean isRemote() {
    return REMOTE.matcher(type).matches();
  }

  /** Whether its locks are not seen by the other hosts that mount it. */
  public boolean hasOnlyLocalLocks() {
    return Stream.of("nolock", "nobrl", "local_lock=all", "local_lock=posix", "localflock")
        .anyMatch(options::contains);
  }

  /** Why a store in this folder could not serve releases, if it could not. */
  public Optional<Problem> obstacleFor(Path store) {
    return options.contains("noexec")
        ? Optional.of(
            new Problem(
                "the store "
                    + store
                    + " is on "
                    + point
                    + ", which is mounted noexec, so no release or instrumented copy can run from it",
                "Point WELLWORN_HOME at a folder on another file system, or mount this one with exec."))
        : Optional.empty();
  }
}
