package org.wellworn.manage;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.store.Program;
import org.wellworn.store.Release;

/**
 * How a program stands, with all its files.
 *
 * @param files the one that takes the most CPU time first
 */
public record ProgramStatus(String name, List<Status> files) {
  /** A release, as the first file that has a part in it knows it. */
  public record Listed(Release release, Program file) {}

  /** The file that takes the most CPU time. */
  public Status main() {
    return files.get(0);
  }

  /** The release that is served; 0 means the originals. */
  public int release() {
    return files.stream().mapToInt(file -> file.program().release()).max().orElse(0);
  }

  /** All releases, oldest first. */
  public Collection<Listed> releases() {
    Map<Integer, Listed> all = new TreeMap<>();
    for (Status file : files) {
      file.releases()
          .forEach(
              release -> all.putIfAbsent(release.number(), new Listed(release, file.program())));
    }
    return all.values();
  }
}
