package org.wellworn.release;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.wellworn.store.Home;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * One user's store, opened for work.
 *
 * @param peers present if other hosts share the store
 */
public record Workshop(Home home, Store store, Progress progress, Optional<Peers> peers) {
  /** Opens the store, waiting this long for any other writer. */
  public static Workshop open(Home home, Duration patience, Progress progress) throws IOException {
    return new Workshop(home, Store.open(home, patience), progress, Optional.empty());
  }

  /** The program of this name, or a {@link Problem}. */
  public Target target(String name) throws IOException {
    store.read(tables -> tables.program(name));
    return new Target(this, name);
  }

  /** All programs. */
  public List<Target> targets() throws IOException {
    return store.read(Tables::programs).stream()
        .map(program -> new Target(this, program.name()))
        .toList();
  }
}
