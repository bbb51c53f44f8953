package org.wellworn.store;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;
import org.wellworn.support.Problem;

/** The store, inside one transaction. */
public final class Tables {
  private final Handle handle;

  Tables(Handle handle) {
    this.handle = handle;
  }

  /** All programs, by name. */
  public List<Program> programs() {
    return handle
        .createQuery("SELECT * FROM programs ORDER BY name")
        .map((row, context) -> toProgram(row))
        .list();
  }

  /** The program of this name. */
  public Optional<Program> find(String name) {
    return handle
        .select("SELECT * FROM programs WHERE name = ?", name)
        .map((row, context) -> toProgram(row))
        .findOne();
  }

  /** The program of this name, or a {@link Problem} that lists the names there are. */
  public Program program(String name) {
    return find(name)
        .orElseThrow(
            () -> {
              String known =
                  programs().stream().map(Program::name).collect(Collectors.joining(", "));
              return new Problem(
                  "no program is named '" + name + "'",
                  "Add it with 'wellworn add "
                      + name
                      + " BINARY'"
                      + (known.isEmpty() ? "." : ", or use one of: " + known + "."));
            });
  }

  private static Program toProgram(ResultSet row) throws SQLException {
    return new Program(
        row.getString("name"),
        row.getString("build"),
        row.getInt("current_release"),
        row.getLong("runs"));
  }

  /** Starts an empty history. */
  public void add(String name, String build) {
    handle.execute("INSERT INTO programs VALUES (?, ?, 0, 0)", name, build);
  }

  /** Deletes a program and all its rows. */
  public void remove(String name) {
    handle.execute("DELETE FROM programs WHERE name = ?", name);
  }

  /** Makes a release the current one. */
  public void serve(String name, int release) {
    handle.execute("UPDATE programs SET current_release = ? WHERE name = ?", release, name);
  }

  /** Moves a program to another build, whose original is then served. */
  public void moveToBuild(String name, String build) {
    handle.execute(
        "UPDATE programs SET build = ?, current_release = 0 WHERE name = ?", build, name);
  }

  /** Counts a run that went unrecorded. */
  public void countSkip(String name, String reason) {
    handle.execute(
        "INSERT INTO skips VALUES (?, ?, 1) ON CONFLICT (program, reason) DO UPDATE SET count = skips.count + 1",
        name,
        reason);
  }

  /** How often each reason was counted. */
  public Map<String, Long> skips(String name) {
    return handle
        .select("SELECT reason, count FROM skips WHERE program = ?", name)
        .map((row, context) -> Map.entry(row.getString(1), row.getLong(2)))
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  /** A program's runs and their profiles. */
  public Runs runs(String name) {
    return new Runs(handle, name);
  }

  /** A program's releases. */
  public Releases releases(String name) {
    return new Releases(handle, name);
  }

  /** A program's models. */
  public States states(String name) {
    return new States(handle, name);
  }
}
