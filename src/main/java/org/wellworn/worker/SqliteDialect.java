package org.wellworn.worker;

import com.github.kagkarlsson.scheduler.jdbc.DefaultJdbcCustomization;

/** What db-scheduler must know of SQLite, which has no time zones and no FETCH FIRST. */
final class SqliteDialect extends DefaultJdbcCustomization {
  SqliteDialect() {
    super(/* persistTimestampInUTC= */ true);
  }

  @Override
  public String getName() {
    return "SQLite";
  }

  @Override
  public boolean supportsExplicitQueryLimitPart() {
    return true;
  }

  @Override
  public String getQueryLimitPart(int limit) {
    return " LIMIT " + limit;
  }
}
