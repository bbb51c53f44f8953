package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.wellworn.bolt.Original;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.StoredBinaries;
import org.wellworn.settings.Setting;
import org.wellworn.store.History;
import org.wellworn.store.Program;
import org.wellworn.store.Runs;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;

/**
 * Keeps what can be spared under the store's limit: inputs, old releases, earlier builds and
 * per-run profiles, in that order of precedence. The original, the instrumented copy, the current
 * release and the models are outside the limit and are never pruned.
 */
public record Pruner(StoredBinaries binaries, History history, Progress progress) {
  private static final int MOST_OLD_RELEASES = 10;

  /** Prunes one program. */
  public void prune() throws IOException {
    ProgramFolder folder = binaries.folder();
    Original.prune(folder.recovered(), Set.of(binaries.current().build()));
    long limit = folder.settings().bytes(Setting.STORE_LIMIT);
    long room = limit - new SavedInputs(folder).prune(limit / 2);
    pruneProfiles(room - folder.locked(Lock.SERVE, progress, () -> pruneExecutables(room / 4 * 3)));
  }

  /** Prunes the profiles alone, as for a fleet's program that this host has no files of. */
  public void pruneProfiles() throws IOException {
    pruneProfiles(binaries.folder().settings().bytes(Setting.STORE_LIMIT));
  }

  private void pruneProfiles(long room) throws IOException {
    if (history.store().mayPublish() && history.runs(Runs::profileBytes) > room) {
      history.store().change(tables -> tables.runs(history.name()).pruneProfiles(room));
      history.store().shrink();
    }
  }

  private long pruneExecutables(long room) throws IOException {
    Program program = binaries.current();
    ProgramFolder folder = binaries.folder();
    Location location = folder.location();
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
            Files.isRegularFile(location.below(root))
                ? Files.size(location.below(root))
                : Disk.size(root);
      }
      if ((i < MOST_OLD_RELEASES && used + size <= room)
          || spare.get(i).stream().anyMatch(StoredBinaries::isRunning)) {
        used += size;
      } else {
        for (Path root : spare.get(i)) {
          StoredBinaries.delete(location, root);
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
}
