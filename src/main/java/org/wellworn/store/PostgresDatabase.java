package org.wellworn.store;

import static org.wellworn.store.Connector.SILENCE_SECONDS;

import com.zaxxer.hikari.HikariDataSource;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.locks.LockSupport;
import javax.sql.DataSource;
import org.flywaydb.core.api.FlywayException;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.postgresql.PGConnection;
import org.wellworn.support.Problem;

/** A fleet's PostgreSQL database: its pool of connections, its migrations and its locks. */
final class PostgresDatabase implements Database {
  /** The number of the last migration. Flyway is slow to start, so it runs only when behind. */
  static final int VERSION = 3;

  static final String MIGRATIONS = "wellworn_migrations";

  /** A writer that vanishes loses its locks after this long, so that another can take over. */
  private static final int ABANDONED_SECONDS = 45;

  private static final int MIGRATION_SECONDS = 600;
  private static final int MOST_CONNECTIONS = 12;

  /** The first halves of our advisory locks' keys. */
  private static final int PROGRAM_LOCKS = 0x77656c6c;

  private static final int MIGRATION_LOCK = PROGRAM_LOCKS + 1;

  private final Address address;
  private final Duration patience;
  private final HikariDataSource pool = new HikariDataSource();
  private final Connector connector;
  private final boolean mayPublish;
  private boolean isPooled;

  private PostgresDatabase(Address address, Duration patience) {
    this.address = address;
    this.patience = patience;
    connector = new Connector(address);
    mayPublish = greet();
    connector.waitForAnswers(Math.toIntExact(patience.toSeconds()) + SILENCE_SECONDS);
    if (!isPooled) {
      connector.allowNamedStatements();
    }
    pool.setDataSource(connector);
    pool.setMaximumPoolSize(MOST_CONNECTIONS);
    pool.setMinimumIdle(0);
    pool.setIdleTimeout(Duration.ofSeconds(10).toMillis());
    pool.setValidationTimeout(Duration.ofSeconds(SILENCE_SECONDS).toMillis());
    pool.setConnectionTimeout(
        Duration.ofSeconds(2L * SILENCE_SECONDS * address.servers().size()).toMillis());
    pool.setInitializationFailTimeout(-1);
  }

  /** Connects, and migrates if need be. */
  static Database open(Address address, Duration patience) {
    return new PostgresDatabase(address, patience);
  }

  /** Goes past the pool, which would keep trying. Says whether the role may publish. */
  private boolean greet() {
    try (Handle handle = Jdbi.open(connector)) {
      // A pooler makes up the process number that it tells its client.
      int told = handle.getConnection().unwrap(PGConnection.class).getBackendPID();
      isPooled = ask(handle, "SELECT pg_backend_pid() <> " + told);
      int version = version(handle);
      if (version > VERSION) {
        throw new Problem(
            this + " was written by a newer Wellworn", "Upgrade Wellworn; the store is untouched.");
      } else if (version < VERSION) {
        migrate();
      }
      return ask(handle, "SELECT has_table_privilege('releases', 'INSERT')");
    } catch (JdbiException | FlywayException | SQLException e) {
      throw explain(e);
    }
  }

  private static int version(Handle handle) {
    return ask(handle, "SELECT to_regclass('" + MIGRATIONS + "') IS NOT NULL")
        ? handle
            .select("SELECT MAX(CAST(version AS INTEGER)) FROM " + MIGRATIONS + " WHERE success")
            .map((row, context) -> row.getInt(1))
            .one()
        : 0;
  }

  private static boolean ask(Handle handle, String question) {
    return handle.select(question).map((row, context) -> row.getBoolean(1)).one();
  }

  /**
   * Flyway's own lock comes too late for hosts that all find the database empty. Ours lasts for a
   * transaction, which a pooler keeps on one connection, and hosts wait for it outside of one, so
   * that they leave the pooler's other connections to Flyway.
   */
  private void migrate() {
    connector.waitForAnswers(MIGRATION_SECONDS);
    Instant limit = Instant.now().plusSeconds(MIGRATION_SECONDS);
    try (Handle lock = Jdbi.open(connector)) {
      while (!lock.inTransaction(this::migrateIfAlone)) {
        if (Instant.now().isAfter(limit)) {
          throw new Problem(
              "another host has been creating the tables of " + this + " for ten minutes",
              "End that process, and try again.");
        }
        LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
      }
    }
  }

  private boolean migrateIfAlone(Handle lock) {
    if (!ask(lock, "SELECT pg_try_advisory_xact_lock(" + MIGRATION_LOCK + ", 0)")) {
      return false;
    }
    lock.execute("SET LOCAL idle_in_transaction_session_timeout = " + MIGRATION_SECONDS * 1000);
    if (version(lock) < VERSION) {
      Database.flyway(connector, "postgresql")
          .table(MIGRATIONS)
          .baselineOnMigrate(true)
          .baselineVersion("0")
          .load()
          .migrate();
    }
    return true;
  }

  @Override
  public DataSource source() {
    return pool;
  }

  @Override
  public String begin(boolean writes) {
    return writes
        ? "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = "
            + Math.max(1, patience.toMillis())
            + "; SET LOCAL idle_in_transaction_session_timeout = "
            + ABANDONED_SECONDS * 1000
        : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
  }

  @Override
  public void lock(Handle handle, String program) {
    handle.execute("SELECT pg_advisory_xact_lock(?, ?)", PROGRAM_LOCKS, program.hashCode());
  }

  @Override
  public boolean mayPublish() {
    return mayPublish;
  }

  @Override
  public void shrink() {
    // The server's autovacuum does it.
  }

  @Override
  public Problem explain(Exception failure) {
    return PostgresErrors.explain(address, failure);
  }

  @Override
  public Link link(Handle handle) {
    if (isPooled) {
      return Link.POOLED;
    } else if (ask(handle, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")) {
      return Link.ENCRYPTED;
    }
    return ask(handle, "SELECT COALESCE(inet_client_addr() = inet_server_addr(), TRUE)")
        ? Link.LOCAL
        : Link.PLAIN;
  }

  @Override
  public void close() {
    pool.close();
  }

  @Override
  public String toString() {
    return "the store " + address;
  }
}
