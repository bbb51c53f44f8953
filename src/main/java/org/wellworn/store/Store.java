package org.wellworn.store;

import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;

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

  /**
   * Opens a home's store, creating or migrating it as needed.
   *
   * @param patience how long to wait for another writer
   */
  public static Store open(Home home, Duration patience) throws IOException {
    home.create();
    Database database = new Database(home, patience);
    database.migrate();
    return new Store(database);
  }

  /** Connections for a library that keeps its own table in the store. */
  public javax.sql.DataSource dataSource() {
    return database.source();
  }

  /** Reads one consistent state, without waiting for writers. */
  public <T> T read(Work<T> work) throws IOException {
    return transaction("BEGIN", work);
  }

  /** Reads and writes as the only writer. Either all of it is stored durably, or none. */
  public <T> T write(Work<T> work) throws IOException {
    return transaction("BEGIN IMMEDIATE", work);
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
    try (Handle handle = jdbi.open();
        java.sql.Statement statement = handle.getConnection().createStatement()) {
      statement.executeUpdate("PRAGMA incremental_vacuum");
    } catch (JdbiException | SQLException e) {
      throw database.explain(e);
    }
  }

  private <T> T transaction(String begin, Work<T> work) throws IOException {
    // Closing the connection rolls back whatever was not committed.
    try (Handle handle = jdbi.open()) {
      handle.execute(begin);
      T result = work.on(new Tables(handle));
      handle.execute("COMMIT");
      return result;
    } catch (JdbiException e) {
      throw database.explain(e);
    }
  }
}
