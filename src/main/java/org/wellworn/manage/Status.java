package org.wellworn.manage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.wellworn.collect.Spool;
import org.wellworn.program.CpuShares;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.InstalledPath;
import org.wellworn.serve.SharedSpool;
import org.wellworn.serve.StartCounters;
import org.wellworn.store.Checks;
import org.wellworn.store.History;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Runs;
import org.wellworn.store.SkipReason;

/**
 * How one file of a program stands.
 *
 * @param share of the whole program's CPU time
 * @param served the executable that callers get
 * @param estimatedRuns how many runs have an estimated time
 * @param waiting how many recorded runs are not merged yet
 * @param starts how often it was started at its installed path
 * @param otherUsers whether those of other users than the store's owner are counted and recorded
 * @param next what happens next, and when
 * @param checks those of each release, by its number
 * @param skips why runs went unrecorded, and how often
 */
public record Status(
    Program program,
    Location location,
    InstalledPath.State state,
    double share,
    Path served,
    long estimatedRuns,
    int waiting,
    long starts,
    boolean otherUsers,
    Savings savings,
    List<String> next,
    Map<SkipReason, Long> skips,
    List<Release> releases,
    Map<Integer, Checks> checks,
    List<Run> latestRuns) {
  private static final int LATEST_RUNS = 10;

  /** Reads it. */
  public static Status of(StoredBinaries binaries, History history) throws IOException {
    ProgramFolder folder = binaries.folder();
    Location location = folder.location();
    int waiting = new Spool(folder).waiting().size();
    Program program = binaries.current();
    List<Release> releases = history.releases();
    StartCounters counters = StartCounters.read(folder, history);
    InstalledPath.State state = new InstalledPath(folder, location).state(program.build());
    int programRelease =
        folder.program().files().size() == 1
            ? program.release()
            : history.store().read(tables -> tables.files(folder.name())).stream()
                .mapToInt(Program::release)
                .max()
                .orElse(0);
    return new Status(
        program,
        location,
        state,
        new CpuShares(folder.program()).of(folder.name()),
        program.release() == 0 ? location.path() : folder.executable(program.release(), 0),
        history.runs(Runs::estimated),
        waiting,
        counters.starts(),
        new SharedSpool(folder).isOpen(),
        Savings.of(folder, programRelease, counters),
        new NextSteps(folder, program, state, counters, waiting).all(),
        counters.skips(),
        releases,
        history.states(
            states ->
                releases.stream()
                    .collect(Collectors.toMap(Release::number, it -> Checks.of(states, it)))),
        history.runs(runs -> runs.latest(LATEST_RUNS)));
  }
}
