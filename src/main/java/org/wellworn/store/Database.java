package org.wellworn.store;

import java.sql.SQLException;
import java.util.Optional;
import javax.sql.DataSource;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.configuration.FluentConfiguration;
import org.jdbi.v3.core.Handle;
import org.wellworn.support.Problem;

/** What differs between SQLite and PostgreSQL. Its text names it in messages. */
interface Database {
  DataSource source();

  /** The statement that starts a transaction. */
  String begin(boolean writes);

  /** Makes a writing transaction the only one that changes this program's history. */
  void lock(Handle handle, String program);

  /** Whether this login may merge runs and change what is served. */
  boolean mayPublish();

  /** Gives the room of deleted rows back to the disk. */
  void shrink();

  /** A failure of the driver, in words that a user can act on. */
  Problem explain(Exception failure);

  /** How a connection reaches the store. */
  default Link link(Handle handle) {
    return Link.LOCAL;
  }

  void close();

  /** Flyway, set to the migrations in one folder. */
  static FluentConfiguration flyway(DataSource source, String folder) {
    return Flyway.configure()
        .dataSource(source)
        .loggers("slf4j")
        .locations("classpath:org/wellworn/store/migrations/" + folder);
  }

  /** The driver's own report, from among a failure's causes. */
  static Optional<SQLException> report(Throwable failure) {
    SQLException innermost = null;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql) {
        innermost = sql;
      }
    }
    return Optional.ofNullable(innermost);
  }
}
