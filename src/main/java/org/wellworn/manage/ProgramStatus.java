package org.wellworn.manage;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.optimize.RollbackHold;
import org.wellworn.store.Checks;
import org.wellworn.store.Program;
import org.wellworn.store.Release;

/**
 * How a program stands, with all its files.
 *
 * @param files the one that takes the most CPU time first
 */
public record ProgramStatus(String name, List<Status> files) {
  /** A release, as the first file that has a part in it knows it. */
  public record Listed(Release release, Program file, Checks checks) {}

  /** The file that takes the most CPU time. */
  public Status main() {
    return files.get(0);
  }

  /** The release that is served; 0 means the originals. */
  public int release() {
    return files.stream().mapToInt(file -> file.program().release()).max().orElse(0);
  }

  /** The gain of its release, and the totals of all files. */
  public Savings savings() {
    Savings main = main().savings();
    return new Savings(
        main.timing(),
        main.whyNotTimed(),
        files.stream().mapToDouble(file -> file.savings().saved()).sum(),
        files.stream().mapToDouble(file -> file.savings().spent()).sum());
  }

  /** All releases, oldest first. */
  public Collection<Listed> releases() {
    Map<Integer, Listed> all = new TreeMap<>();
    for (Status file : files) {
      file.releases()
          .forEach(
              release ->
                  all.putIfAbsent(
                      release.number(),
                      new Listed(
                          release,
                          file.program(),
                          file.checks().getOrDefault(release.number(), Checks.NONE))));
    }
    return all.values();
  }

  /** Whether a user has rolled the newest release back, so that the worker waits. */
  public boolean isHeld() {
    return releases().stream()
        .reduce((earlier, later) -> later)
        .filter(newest -> RollbackHold.isSet(newest.file, List.of(newest.release)))
        .isPresent();
  }
}
