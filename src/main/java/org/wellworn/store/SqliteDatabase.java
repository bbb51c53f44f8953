package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Files;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import javax.sql.DataSource;
import org.flywaydb.core.api.FlywayException;
import org.jdbi.v3.core.Handle;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteDataSource;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;

/** The SQLite file: its connections, its migrations and the meaning of its errors. */
final class SqliteDatabase implements Database {
  /** The number of the last migration. It is kept in the file, since Flyway is slow to start. */
  static final int VERSION = 2;

  private static final int REMOTE_CACHE_KIB = 2 << 20;

  private static final int BUSY = 5;
  private static final int READ_ONLY = 8;
  private static final int IO_ERROR = 10;
  private static final int FULL = 13;
  private static final int CANNOT_OPEN = 14;

  private final Home home;
  private final boolean isRemote;
  private final SQLiteDataSource source;

  /**
   * The write-ahead log needs memory that all users of the file share, which hosts do not. On a
   * remote file system a rollback journal takes its place, so readers may wait for a commit.
   */
  SqliteDatabase(Home home, Duration patience, boolean isRemote) {
    this.home = home;
    this.isRemote = isRemote;
    SQLiteConfig config = new SQLiteConfig();
    if (isRemote) {
      // A writer whose cache is full would shut readers out, its own process's too, until it
      // commits.
      config.setCacheSize(-REMOTE_CACHE_KIB);
    }
    config.setBusyTimeout(Math.toIntExact(patience.toMillis()));
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    config.enforceForeignKeys(true);
    source = new SQLiteDataSource(config);
    source.setUrl("jdbc:sqlite:" + home.database().toUri());
  }

  @Override
  public DataSource source() {
    return source;
  }

  @Override
  public String begin(boolean writes) {
    return writes ? "BEGIN IMMEDIATE" : "BEGIN";
  }

  @Override
  public void lock(Handle handle, String program) {
    // A writer has the whole file.
  }

  @Override
  public boolean mayPublish() {
    return true;
  }

  @Override
  public void shrink() {
    try (Connection connection = source.getConnection();
        var statement = connection.createStatement()) {
      statement.executeUpdate("PRAGMA incremental_vacuum");
    } catch (SQLException e) {
      throw explain(e);
    }
  }

  @Override
  public void close() {
    // Each transaction has a connection of its own.
  }

  @Override
  public String toString() {
    return "the store " + home.database();
  }

  void migrate() throws IOException {
    if (!Files.exists(home.database()) || version() != VERSION) {
      FileMutex.with(home.lock("store", "migrate"), this::migrateAlone);
    }
    if (isRemote) {
      // The mode is kept in the file, which may have been moved here or made by an earlier release.
      execute("PRAGMA journal_mode = DELETE");
    }
  }

  private int migrateAlone() throws IOException {
    if (!Files.exists(home.database())) {
      // SQLite gives its side files the mode of this one.
      Disk.write(home.database(), Disk.PRIVATE, new byte[0]);
    }
    int version = version();
    if (version > VERSION) {
      throw new Problem(
          "the store " + home.database() + " was written by a newer Wellworn",
          "Upgrade Wellworn; the store is untouched.");
    }
    if (version < VERSION) {
      execute(
          "PRAGMA auto_vacuum = INCREMENTAL",
          "PRAGMA journal_mode = " + (isRemote ? "DELETE" : "WAL"));
      try {
        Database.flyway(source, "sqlite").load().migrate();
      } catch (FlywayException e) {
        throw explain(e);
      }
      execute("PRAGMA user_version = " + VERSION);
    }
    return VERSION;
  }

  private int version() {
    try (Connection connection = source.getConnection();
        var statement = connection.createStatement();
        ResultSet row = statement.executeQuery("PRAGMA user_version")) {
      return row.next() ? row.getInt(1) : 0;
    } catch (SQLException e) {
      throw explain(e);
    }
  }

  private void execute(String... commands) {
    try (Connection connection = source.getConnection();
        var statement = connection.createStatement()) {
      for (String command : commands) {
        statement.execute(command);
      }
    } catch (SQLException e) {
      throw explain(e);
    }
  }

  @Override
  public Problem explain(Exception failure) {
    Optional<SQLException> report = Database.report(failure);
    String store = toString();
    return switch (report.map(sql -> sql.getErrorCode() & 0xff).orElse(0)) {
      case BUSY -> new Store.Busy(store + " is locked by another process", failure);
      case FULL, IO_ERROR ->
          new Problem(
              store
                  + " cannot be written: its disk is full or failing"
                  + (isRemote ? ", or its server grants no locks" : ""),
              "Free some space"
                  + (isRemote ? ", or point WELLWORN_HOME at a local folder," : "")
                  + " and try again; nothing was lost.",
              failure);
      case READ_ONLY, CANNOT_OPEN ->
          new Problem(
              store + " cannot be opened for writing",
              "Run as its owner, or point WELLWORN_HOME at a folder of your own.",
              failure);
      default ->
          new Problem(
              store
                  + " is damaged ("
                  + report.map(Exception::getMessage).orElse(failure.getMessage())
                  + ")",
              "Restore it from a backup, or move it away and add the programs again. They keep running meanwhile.",
              failure);
    };
  }
}
