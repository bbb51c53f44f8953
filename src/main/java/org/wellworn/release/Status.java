package org.wellworn.release;

import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.wellworn.serve.StartCounters;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Site;
import org.wellworn.store.SkipReason;

/**
 * How one program stands.
 *
 * @param estimatedRuns how many runs have an estimated time
 * @param waiting how many recorded runs are not folded yet
 * @param starts how often its owner started it through the launcher
 * @param skips why runs went unrecorded, and how often
 */
public record Status(
    Program program,
    Site site,
    Installer.State state,
    long estimatedRuns,
    int waiting,
    long starts,
    Map<SkipReason, Long> skips,
    List<Release> releases,
    List<Run> latestRuns) {
  private static final int LATEST_RUNS = 10;

  /** Reads it. */
  public static Status of(Target target) throws IOException {
    Site site = target.site();
    int waiting = Spool.waiting(target).size();
    StartCounters tally = StartCounters.read(target.folder().tally());
    return target
        .store()
        .read(
            tables -> {
              String name = target.name();
              Program program = target.view(tables.program(name));
              return new Status(
                  program,
                  site,
                  Installer.state(site, program.build()),
                  tables.runs(name).estimated(),
                  waiting,
                  tally.starts(),
                  skips(tally, tables.skips(name)),
                  tables.releases(name).all(),
                  tables.runs(name).latest(LATEST_RUNS));
            });
  }

  static Map<SkipReason, Long> skips(Target target) throws IOException {
    return skips(
        StartCounters.read(target.folder().tally()),
        target.store().read(tables -> tables.skips(target.name())));
  }

  private static Map<SkipReason, Long> skips(StartCounters tally, Map<String, Long> stored) {
    Map<SkipReason, Long> skips = new EnumMap<>(SkipReason.class);
    for (SkipReason reason : SkipReason.values()) {
      long count = tally.skips().getOrDefault(reason, 0L) + stored.getOrDefault(reason.key(), 0L);
      if (count > 0) {
        skips.put(reason, count);
      }
    }
    return skips;
  }
}
