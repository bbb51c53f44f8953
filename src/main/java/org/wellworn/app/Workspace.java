package org.wellworn.app;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.wellworn.program.CpuShares;
import org.wellworn.program.Deployment;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.Mount;
import org.wellworn.store.Program;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * One user's folder and database, opened for work.
 *
 * @param isFleet whether other hosts share the database
 */
public record Workspace(
    Home home,
    Store store,
    Progress progress,
    boolean isFleet,
    Function<Services, Deployment> deployment) {
  /** Opens a single host's store, waiting this long for any other writer. */
  public static Workspace open(Home home, Duration patience, Progress progress) throws IOException {
    Store store = Store.open(home, patience);
    warnOfMount(home, progress);
    // The variable is set, though to nothing, by one who asks for the local store.
    if (System.getenv(Address.VARIABLE) == null) {
      fleetPrograms(home).ifPresent(problem -> progress.note("Warning: " + problem.explanation()));
    }
    return new Workspace(home, store, progress, false, SingleHost::new);
  }

  /** Says so if a store with programs has come to lie where they cannot run. */
  public static void warnOfMount(Home home, Progress progress) throws IOException {
    Mount.of(home.root())
        .obstacleFor(home.root())
        .ifPresent(problem -> progress.note("Warning: " + problem.explanation()));
  }

  /** What is wrong with using a home's local store, if any of its programs belong to a fleet. */
  public static Optional<Problem> fleetPrograms(Home home) throws IOException {
    String names =
        home.programNames().stream()
            .filter(name -> Files.exists(new ProgramFolder(home, name).fleetRelease()))
            .map(Program::programOf)
            .distinct()
            .collect(Collectors.joining(", "));
    return names.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Problem(
                "this is the local store, which lacks the programs that belong to a fleet: "
                    + names,
                "Set WELLWORN_STORE to the fleet's store. After 'wellworn fleet join', this host uses it without the variable."));
  }

  /** The file with this name, or else the main file of the program with this name. */
  public Services program(String name) throws IOException {
    List<Services> files = files(name);
    return files.stream().filter(file -> file.name().equals(name)).findFirst().orElse(files.get(0));
  }

  /** A program's files, the one with the most CPU time first; for PROGRAM@FILE, that file alone. */
  public List<Services> files(String name) throws IOException {
    List<Services> files = find(name);
    if (files.isEmpty()) {
      store.read(tables -> tables.program(name));
    }
    return files;
  }

  /** As {@link #files}, but none for an unknown name. */
  public List<Services> find(String name) throws IOException {
    Map<Services, Double> shares = new LinkedHashMap<>();
    for (Program row : store.read(tables -> tables.files(name))) {
      if (row.name().equals(name) || !name.contains(Program.SEPARATOR)) {
        Services file = new Services(this, row.name());
        shares.put(file, new CpuShares(file.folder().program()).of(row.name()));
      }
    }
    return shares.keySet().stream()
        .sorted(Comparator.comparingDouble(file -> -shares.getOrDefault(file, 0.0)))
        .toList();
  }

  /** All files of all programs. */
  public List<Services> programs() throws IOException {
    return store.read(Tables::programs).stream()
        .map(row -> new Services(this, row.name()))
        .toList();
  }
}
