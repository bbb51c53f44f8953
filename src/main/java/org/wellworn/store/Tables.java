package org.wellworn.store;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;
import org.wellworn.support.Problem;

/** The store, inside one transaction. */
public final class Tables {
  private final Handle handle;
  private final Database database;
  private final boolean writes;
  private final Set<String> locked = new HashSet<>();

  Tables(Handle handle, Database database, boolean writes) {
    this.handle = handle;
    this.database = database;
    this.writes = writes;
  }

  /** The connection, once a writer has a program's history to itself. */
  private Handle on(String name) {
    if (writes && locked.add(name)) {
      database.lock(handle, name);
    }
    return handle;
  }

  /** All programs, by name. */
  public List<Program> programs() {
    return handle
        .createQuery("SELECT * FROM programs ORDER BY name")
        .map((row, context) -> toProgram(row))
        .list();
  }

  /** The files of the program that a name belongs to. A writer gets them all to itself. */
  public List<Program> files(String name) {
    String program = Program.programOf(name);
    List<Program> files = new ArrayList<>();
    for (Program row : programs()) {
      if (Program.programOf(row.name()).equals(program)) {
        // The row is read again under its lock.
        find(row.name()).ifPresent(files::add);
      }
    }
    return files;
  }

  /** The program of this name. */
  public Optional<Program> find(String name) {
    return on(name)
        .select("SELECT * FROM programs WHERE name = ?", name)
        .map((row, context) -> toProgram(row))
        .findOne();
  }

  /** The program of this name, or a {@link Problem} that lists the names there are. */
  public Program program(String name) {
    Optional<Program> found = find(name);
    if (found.isEmpty()) {
      String known =
          programs().stream()
              .map(row -> Program.programOf(row.name()))
              .distinct()
              .collect(Collectors.joining(", "));
      String others = known.isEmpty() ? "." : ", or use one of: " + known + ".";
      throw new Problem(
          "no program is named '" + name + "'",
          "Start it with 'wellworn tune %s -- COMMAND' or 'wellworn add %s BINARY'%s"
              .formatted(name, name, others));
    }
    return found.get();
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
    on(name).execute("INSERT INTO programs VALUES (?, ?, 0, 0)", name, build);
  }

  /** Deletes a program and all its rows. */
  public void remove(String name) {
    on(name).execute("DELETE FROM programs WHERE name = ?", name);
  }

  /** Makes a release the current one. */
  public void serve(String name, int release) {
    on(name).execute("UPDATE programs SET current_release = ? WHERE name = ?", release, name);
  }

  /** Moves a program to another build, whose original is then served. */
  public void moveToBuild(String name, String build) {
    on(name)
        .execute("UPDATE programs SET build = ?, current_release = 0 WHERE name = ?", build, name);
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
    return new Runs(on(name), name);
  }

  /** A program's releases. */
  public Releases releases(String name) {
    return new Releases(on(name), name);
  }

  /** A program's models. */
  public ModelStates states(String name) {
    return new ModelStates(on(name), name);
  }

  /** What a fleet's store has beside these. */
  public FleetTables fleet() {
    return new FleetTables(handle);
  }

  /**
   * Replaces a program's history with the one in another store, and returns its row.
   *
   * @param withFeatures whether the hashes of arguments come along, in runs and in routes
   */
  public Program copyHistory(Tables source, String name, boolean withFeatures) {
    Program program = source.program(name);
    HistoryCopy.copy(source.handle, on(name), name, withFeatures);
    handle.execute(
        "UPDATE programs SET build = ?, current_release = ?, runs = ? WHERE name = ?",
        program.build(),
        program.release(),
        program.runs(),
        name);
    return program;
  }
}
