package org.wellworn.store;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.jdbi.v3.core.Handle;

/** Copies one program's history, row by row, from one store to another. */
final class HistoryCopy {
  private static final List<String> TABLES =
      List.of("runs", "profiles", "states", "releases", "skips");

  private HistoryCopy() {}

  static void copy(Handle from, Handle to, String name, boolean withFeatures) {
    for (String table : TABLES) {
      to.execute("DELETE FROM " + table + " WHERE program = ?", name);
      from.select("SELECT * FROM " + table + " WHERE program = ?", name)
          .map((row, context) -> values(row, withFeatures))
          .forEach(values -> to.execute(insert(table, values.length), values));
    }
  }

  private static String insert(String table, int columns) {
    return "INSERT INTO " + table + " VALUES (?" + ", ?".repeat(columns - 1) + ")";
  }

  private static Object[] values(ResultSet row, boolean withFeatures) throws SQLException {
    Object[] values = new Object[row.getMetaData().getColumnCount()];
    for (int column = 1; column <= values.length; column++) {
      values[column - 1] =
          switch (row.getMetaData().getColumnName(column)) {
            case "estimated" -> row.getBoolean(column); // SQLite keeps it as a number
            case "features", "routes" -> withFeatures ? row.getString(column) : "";
            default -> row.getObject(column);
          };
    }
    return values;
  }
}
