package org.wellworn.store;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;

/** One program's releases, of all its builds. */
public final class Releases {
  private final Handle handle;
  private final String program;

  Releases(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /** All of them, oldest first. */
  public List<Release> all() {
    return handle
        .select("SELECT * FROM releases WHERE program = ? ORDER BY number", program)
        .map((row, context) -> toRelease(row))
        .list();
  }

  /** The release of this number. The original, 0, has no row. */
  public Optional<Release> find(int number) {
    return handle
        .select("SELECT * FROM releases WHERE program = ? AND number = ?", program, number)
        .map((row, context) -> toRelease(row))
        .findOne();
  }

  /** The number that the next release gets. None is used twice. */
  public int nextNumber() {
    return handle
        .select("SELECT COALESCE(MAX(number), 0) + 1 FROM releases WHERE program = ?", program)
        .map((row, context) -> row.getInt(1))
        .one();
  }

  /** Stores a release. */
  public void add(Release release) {
    Release.Making making = release.making();
    handle.execute(
        "INSERT INTO releases VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        program,
        release.number(),
        release.build(),
        release.parent(),
        release.createdAt().toEpochMilli(),
        release.runs(),
        making.model(),
        making.recipe(),
        making.layout(),
        making.digest(),
        making.routes(),
        making.expectedMisses(),
        making.expectedCost(),
        release.replays(),
        release.standing().name(),
        release.strikes());
  }

  /** Changes a release's standing. */
  public void mark(int number, Release.Standing standing) {
    handle.execute(
        "UPDATE releases SET standing = ? WHERE program = ? AND number = ?",
        standing.name(),
        program,
        number);
  }

  /** Counts a crash that could not be repeated, and returns how many there have been. */
  public int strike(int number) {
    handle.execute(
        "UPDATE releases SET strikes = strikes + 1 WHERE program = ? AND number = ?",
        program,
        number);
    return find(number).map(Release::strikes).orElse(0);
  }

  private static Release toRelease(ResultSet row) throws SQLException {
    return new Release(
        row.getInt("number"),
        row.getString("build"),
        row.getInt("parent"),
        Instant.ofEpochMilli(row.getLong("created_at")),
        row.getLong("runs"),
        new Release.Making(
            row.getString("model"),
            row.getString("recipe"),
            row.getString("layout"),
            row.getString("digest"),
            row.getString("routes"),
            row.getDouble("expected_misses"),
            row.getDouble("expected_cost")),
        row.getInt("replays"),
        Release.Standing.valueOf(row.getString("standing")),
        row.getInt("strikes"));
  }
}
