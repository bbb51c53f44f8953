package org.wellworn.app;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import org.wellworn.program.Deployment;
import org.wellworn.store.Home;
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
    return new Workspace(home, Store.open(home, patience), progress, false, SingleHost::new);
  }

  /** The program of this name, or a {@link Problem}. */
  public Services program(String name) throws IOException {
    store.read(tables -> tables.program(name));
    return new Services(this, name);
  }

  /** All programs. */
  public List<Services> programs() throws IOException {
    return store.read(Tables::programs).stream()
        .map(row -> new Services(this, row.name()))
        .toList();
  }
}
