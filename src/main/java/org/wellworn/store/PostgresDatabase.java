package org.wellworn.store;

import com.zaxxer.hikari.HikariDataSource;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import javax.sql.DataSource;
import org.flywaydb.core.api.FlywayException;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.postgresql.ds.PGSimpleDataSource;
import org.wellworn.support.Problem;

/** A fleet's PostgreSQL database: its connections, its migrations and the meaning of its errors. */
final class PostgresDatabase implements Database {
  /** The number of the last migration. Flyway is slow to start, so it runs only when behind. */
  static final int VERSION = 3;

  static final String MIGRATIONS = "wellworn_migrations";

  /** A server that says nothing for this long is away. */
  private static final int SILENCE_SECONDS = 3;

  /** A writer that vanishes loses its locks after this long, so that another can take over. */
  private static final int ABANDONED_SECONDS = 45;

  private static final int MIGRATION_SECONDS = 600;
  private static final int MOST_CONNECTIONS = 12;

  /** The first halves of our advisory locks' keys. */
  private static final int PROGRAM_LOCKS = 0x77656c6c;

  private static final int MIGRATION_LOCK = PROGRAM_LOCKS + 1;

  /** The driver's names for the options that psql spells otherwise. */
  private static final Map<String, String> DRIVER_NAMES =
      Map.of("connect_timeout", "connectTimeout", "application_name", "ApplicationName");

  private final Address address;
  private final Duration patience;
  private final HikariDataSource pool = new HikariDataSource();
  private final boolean mayPublish;

  private PostgresDatabase(Address address, Duration patience) {
    this.address = address;
    this.patience = patience;
    mayPublish = greet();
    pool.setDataSource(connections(Math.toIntExact(patience.toSeconds()) + SILENCE_SECONDS));
    pool.setMaximumPoolSize(MOST_CONNECTIONS);
    pool.setMinimumIdle(0);
    pool.setIdleTimeout(Duration.ofSeconds(10).toMillis());
    pool.setValidationTimeout(Duration.ofSeconds(SILENCE_SECONDS).toMillis());
    pool.setConnectionTimeout(Duration.ofSeconds(2L * SILENCE_SECONDS).toMillis());
    pool.setInitializationFailTimeout(-1);
  }

  /** Connects, and migrates if need be. */
  static Database open(Address address, Duration patience) {
    return new PostgresDatabase(address, patience);
  }

  private DataSource connections(int silenceSeconds) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setServerNames(new String[] {address.host()});
    source.setPortNumbers(new int[] {address.port()});
    source.setDatabaseName(address.database());
    source.setUser(address.user());
    source.setPassword(address.password());
    source.setApplicationName("wellworn");
    source.setConnectTimeout(SILENCE_SECONDS);
    // After this the driver tries once more without TLS, if sslmode allows that.
    source.setSslResponseTimeout(SILENCE_SECONDS * 1000 / 2);
    source.setSocketTimeout(silenceSeconds);
    source.setTcpKeepAlive(true);
    for (Map.Entry<String, String> option : address.options().entrySet()) {
      try {
        source.setProperty(
            DRIVER_NAMES.getOrDefault(option.getKey(), option.getKey()), option.getValue());
      } catch (SQLException e) {
        throw new Problem(
            Address.VARIABLE + " has the unknown option '" + option.getKey() + "'",
            "Use sslmode, sslrootcert, passfile, connect_timeout, or another option of PostgreSQL's JDBC driver.",
            e);
      }
    }
    return source;
  }

  /** Goes past the pool, which would keep trying. Says whether the role may publish. */
  private boolean greet() {
    try (Handle handle = Jdbi.open(connections(SILENCE_SECONDS))) {
      int version = version(handle);
      if (version > VERSION) {
        throw new Problem(
            this + " was written by a newer Wellworn", "Upgrade Wellworn; the store is untouched.");
      } else if (version < VERSION) {
        migrate();
      }
      return ask(handle, "SELECT has_table_privilege('releases', 'INSERT')");
    } catch (JdbiException | FlywayException e) {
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

  private void migrate() {
    DataSource source = connections(MIGRATION_SECONDS);
    // Flyway's own lock comes too late for hosts that all find the database empty.
    try (Handle lock = Jdbi.open(source)) {
      lock.execute("SELECT pg_advisory_lock(?, 0)", MIGRATION_LOCK);
      if (version(lock) < VERSION) {
        Database.flyway(source, "postgresql")
            .table(MIGRATIONS)
            .baselineOnMigrate(true)
            .baselineVersion("0")
            .load()
            .migrate();
      }
    }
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
    Optional<SQLException> report = Database.report(failure);
    String state = report.map(SQLException::getSQLState).orElse("08000");
    String words =
        Objects.toString(report.isPresent() ? report.get().getMessage() : failure.getMessage());
    String why = " (" + words.lines().findFirst().orElse("").replaceFirst("\\.$", "") + ")";
    if (report.isPresent() && state.matches("08(?!004).*|57P0.|53300|25P03")) {
      return new Store.Away(this + " cannot be reached" + why, failure);
    } else if (state.matches("55P03|40P01")) {
      return new Store.Busy(this + " is locked by another process", failure);
    } else if (state.matches("28.*|08004")) {
      return new Problem(
          this + " refused the login" + why,
          "Check the user and password in " + Address.VARIABLE + " or in your password file.",
          failure);
    }
    return switch (state) {
      case "3D000" ->
          new Problem(
              this + " does not exist",
              "Create it, as with 'createdb -O " + address.user() + " " + address.database() + "'.",
              failure);
      case "42501" ->
          new Problem(
              this + " does not let this role do that" + why,
              "Use the role that owns the database. A role that only records needs 'wellworn fleet grant "
                  + address.user()
                  + "' from the owner.",
              failure);
      default ->
          new Problem(
              this + " failed" + why,
              "See the server's log, and try again. The programs keep running meanwhile.",
              failure);
    };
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
