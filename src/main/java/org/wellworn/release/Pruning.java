package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.store.Program;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Setting;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;

/**
 * Keeps what can be spared under the store's limit: inputs, old releases, earlier builds and
 * per-run profiles, in that order of precedence. The original, the twin, the current release and
 * the models are outside the limit and are never pruned.
 */
public final class Pruning {
  private static final int MOST_OLD_RELEASES = 10;

  private Pruning() {}

  /** Prunes one program. */
  public static void prune(Target target) throws IOException {
    long limit = target.settings().bytes(Setting.STORE_LIMIT);
    long inputs = Inputs.prune(target, limit / 2);
    long room =
        limit
            - inputs
            - target.locked(
                Target.Lock.SERVE, () -> pruneExecutables(target, (limit - inputs) / 4 * 3));
    pruneProfiles(target, room);
  }

  /** Prunes the profiles alone, as for a fleet's program that this host has no files of. */
  public static void pruneProfiles(Target target) throws IOException {
    pruneProfiles(target, target.settings().bytes(Setting.STORE_LIMIT));
  }

  private static void pruneProfiles(Target target, long room) throws IOException {
    if (target.store().mayPublish()
        && target.store().read(tables -> tables.runs(target.name()).profileBytes()) > room) {
      target.store().change(tables -> tables.runs(target.name()).pruneProfiles(room));
      target.store().shrink();
    }
  }

  private static long pruneExecutables(Target target, long room) throws IOException {
    Program program = target.program();
    Site site = target.site();
    ProgramFolder folder = target.folder();
    Map<Integer, List<Path>> byNumber = new TreeMap<>(Comparator.reverseOrder());
    for (Path root : Disk.list(folder.releases())) {
      String number = String.valueOf(root.getFileName()).replaceFirst("-.*", "");
      if (number.matches("\\d{1,9}") && Integer.parseInt(number) != program.release()) {
        byNumber.computeIfAbsent(Integer.parseInt(number), key -> new ArrayList<>()).add(root);
      }
    }
    List<List<Path>> spare = new ArrayList<>(byNumber.values());
    Disk.list(folder.builds()).stream()
        .filter(root -> isEarlierBuild(root, folder.build(program.build())))
        .forEach(root -> spare.add(List.of(root)));
    long used = 0;
    for (int i = 0; i < spare.size(); i++) {
      long size = 0;
      for (Path root : spare.get(i)) {
        size +=
            Files.isRegularFile(site.below(root)) ? Files.size(site.below(root)) : Disk.size(root);
      }
      if ((i < MOST_OLD_RELEASES && used + size <= room) || isRunning(spare.get(i))) {
        used += size;
      } else {
        for (Path root : spare.get(i)) {
          Disk.delete(root);
        }
      }
    }
    return used;
  }

  /** A later one is a build that {@code update} is moving to right now. */
  private static boolean isEarlierBuild(Path root, Path current) {
    return !root.equals(current)
        && root.toFile().lastModified() < Instant.now().minus(Duration.ofHours(1)).toEpochMilli();
  }

  private static boolean isRunning(List<Path> roots) throws IOException {
    return Copies.inUse().stream()
        .anyMatch(executable -> roots.stream().anyMatch(executable::startsWith));
  }
}
