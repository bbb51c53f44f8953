package org.wellworn.store;

import java.io.IOException;
import java.time.Duration;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.wellworn.support.Problem;

/** The database. Each use is one transaction, and any number of processes may share it. */
public final class Store {
  private final Database database;
  private final Jdbi jdbi;

  private Store(Database database) {
    this.database = database;
    this.jdbi = Jdbi.create(database.source());
  }

  /** Work on the store. */
  @FunctionalInterface
  public interface Work<T> {
    /** Does it. */
    T on(Tables tables) throws IOException;
  }

  /** Work on the store that has no result. */
  @FunctionalInterface
  public interface Change {
    /** Does it. */
    void on(Tables tables) throws IOException;
  }

  /** The server does not answer. A change that was being committed may have been stored. */
  public static final class Away extends Problem {
    private static final long serialVersionUID = 1L;

    Away(String message, Throwable cause) {
      super(
          message,
          "Check the server and WELLWORN_STORE, and try again. The programs keep running, and their recorded runs wait on this host.",
          cause);
    }
  }

  /** Another writer took longer than this one was willing to wait. */
  public static final class Busy extends Problem {
    private static final long serialVersionUID = 1L;

    Busy(String message, Throwable cause) {
      super(message, "Wait for that process, or end it, and try again.", cause);
    }
  }

  /**
   * Opens a home's own store, creating or migrating it as needed.
   *
   * @param patience how long to wait for another writer
   */
  public static Store open(Home home, Duration patience) throws IOException {
    home.create();
    SqliteDatabase database = new SqliteDatabase(home, patience, Mount.of(home.root()).isRemote());
    database.migrate();
    return new Store(database);
  }

  /** Opens a fleet's store, likewise. */
  public static Store open(Address address, Duration patience) {
    return new Store(PostgresDatabase.open(address, patience));
  }

  /** Connections for a library that keeps its own table in the store. */
  public javax.sql.DataSource dataSource() {
    return database.source();
  }

  /** Whether this login may merge runs and change what is served. A fleet's recorders may not. */
  public boolean mayPublish() {
    return database.mayPublish();
  }

  /** How this process reaches the store. */
  public Link link() {
    try (Handle handle = jdbi.open()) {
      return database.link(handle);
    } catch (JdbiException e) {
      throw database.explain(e);
    }
  }

  /** Reads one consistent state, without waiting for writers. */
  public <T> T read(Work<T> work) throws IOException {
    return transaction(false, work);
  }

  /**
   * Reads and writes as the only writer of each history that the work touches. Either all of it is
   * stored durably, or none.
   */
  public <T> T write(Work<T> work) throws IOException {
    return transaction(true, work);
  }

  /** As {@link #write}, with no result. */
  public void change(Change change) throws IOException {
    write(
        tables -> {
          change.on(tables);
          return true;
        });
  }

  /** Gives the room of deleted rows back to the disk. */
  public void shrink() {
    database.shrink();
  }

  /** Closes the connections that are kept open. A process that is about to end need not. */
  public void close() {
    database.close();
  }

  private <T> T transaction(boolean writes, Work<T> work) throws IOException {
    try (Handle handle = jdbi.open()) {
      try {
        handle.execute(database.begin(writes));
        T result = work.on(new Tables(handle, database, writes));
        handle.execute("COMMIT");
        return result;
      } catch (IOException | RuntimeException | Error failure) {
        rollBack(handle, failure);
        throw failure;
      }
    } catch (JdbiException e) {
      throw database.explain(e);
    }
  }

  /** A pooled connection outlives its transaction. */
  private static void rollBack(Handle handle, Throwable failure) {
    try {
      handle.execute("ROLLBACK");
    } catch (JdbiException alreadyOver) {
      failure.addSuppressed(alreadyOver);
    }
  }

  /** Its name in messages, without any password. */
  @Override
  public String toString() {
    return database.toString();
  }
}
