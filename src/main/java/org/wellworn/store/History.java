package org.wellworn.store;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.wellworn.support.Problem;

/** One program's part of the database. Each call is a transaction of its own. */
public record History(Store store, String name) {
  /** The program's row, or a {@link Problem} if it has none. */
  public Program program() throws IOException {
    return store.read(tables -> tables.program(name));
  }

  /** The program's row, if it has one. */
  public Optional<Program> find() throws IOException {
    return store.read(tables -> tables.find(name));
  }

  /** Reads from its runs. */
  public <T> T runs(Function<Runs, T> query) throws IOException {
    return store.read(tables -> query.apply(tables.runs(name)));
  }

  /** Reads from its models. */
  public <T> T states(Function<ModelStates, T> query) throws IOException {
    return store.read(tables -> query.apply(tables.states(name)));
  }

  /** Changes its models, or what is remembered beside them. */
  public void changeStates(Consumer<ModelStates> change) throws IOException {
    store.change(tables -> change.accept(tables.states(name)));
  }

  /** Its releases of all builds, oldest first. */
  public List<Release> releases() throws IOException {
    return store.read(tables -> tables.releases(name).all());
  }

  /** The release of this number. The original, 0, has no row. */
  public Optional<Release> release(int number) throws IOException {
    return store.read(tables -> tables.releases(name).find(number));
  }

  /** Counts a run that went unrecorded. */
  public void countSkip(SkipReason reason) throws IOException {
    store.change(tables -> tables.countSkip(name, reason.key()));
  }
}
