package org.wellworn.store;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;

/** One program's runs, and the profiles of the more recent ones. */
public final class Runs {
  private final Handle handle;
  private final String program;

  Runs(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /** Appends a run, with its profile on the given build. */
  public void append(Run run, String build, Profile profile) {
    Run.Origin origin = run.origin();
    handle.execute(
        "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        program,
        run.number(),
        origin.id(),
        run.foldedAt().toEpochMilli(),
        origin.source(),
        origin.ending(),
        origin.seconds(),
        origin.estimated(),
        origin.servedBy(),
        origin.features(),
        run.branches(),
        run.alpha(),
        run.folded().kind(),
        run.folded().weight(),
        run.folded().changedRunsAgo());
    byte[] data = Blobs.pack(out -> out.write(ProfileCodec.encode(profile)));
    handle.execute(
        "INSERT INTO profiles VALUES (?, ?, ?, ?, ?)",
        program,
        run.number(),
        build,
        data.length,
        data);
    handle.execute("UPDATE programs SET runs = ? WHERE name = ?", run.number(), program);
  }

  /** The run that was merged under this id. */
  public Optional<Run> withId(String id) {
    return handle
        .select("SELECT * FROM runs WHERE program = ? AND id = ?", program, id)
        .map((row, context) -> toRun(row))
        .findOne();
  }

  /** All runs, oldest first. */
  public List<Run> all() {
    return latest(Integer.MAX_VALUE);
  }

  /** The last few runs, oldest first. */
  public List<Run> latest(int count) {
    return handle
        .select(
            "SELECT * FROM (SELECT * FROM runs WHERE program = ? ORDER BY number DESC LIMIT ?) AS latest ORDER BY number",
            program,
            count)
        .map((row, context) -> toRun(row))
        .list();
  }

  /** How many runs have an estimated time. */
  public long estimated() {
    return handle
        .select("SELECT COUNT(*) FROM runs WHERE program = ? AND estimated", program)
        .map((row, context) -> row.getLong(1))
        .one();
  }

  /** A run's profile, if it is still kept and is of this build. */
  public Optional<Profile> profile(long number, String build) {
    return handle
        .select(
            "SELECT data FROM profiles WHERE program = ? AND number = ? AND build = ?",
            program,
            number,
            build)
        .map((row, context) -> row.getBytes(1))
        .findOne()
        .map(Blobs::unpackProfile);
  }

  /** The bytes that the kept profiles take. */
  public long profileBytes() {
    return handle
        .select("SELECT COALESCE(SUM(size), 0) FROM profiles WHERE program = ?", program)
        .map((row, context) -> row.getLong(1))
        .one();
  }

  /** Deletes the oldest profiles until the rest fit. The models lose nothing by this. */
  public void pruneProfiles(long room) {
    handle.execute(
        "DELETE FROM profiles WHERE program = ? AND number IN (SELECT number FROM"
            + " (SELECT number, SUM(size) OVER (ORDER BY number DESC) AS newer FROM profiles WHERE program = ?) AS sums WHERE newer > ?)",
        program,
        program,
        room);
  }

  static Run.Origin toOrigin(ResultSet row) throws SQLException {
    return new Run.Origin(
        row.getString("id"),
        row.getString("source"),
        row.getString("ending"),
        row.getDouble("seconds"),
        row.getBoolean("estimated"),
        row.getInt("served_by"),
        row.getString("features"));
  }

  private static Run toRun(ResultSet row) throws SQLException {
    return new Run(
        row.getLong("number"),
        Instant.ofEpochMilli(row.getLong("folded_at")),
        toOrigin(row),
        row.getDouble("branches"),
        row.getDouble("alpha"),
        new AdaptiveHistory.Folded(
            row.getInt("kind"), row.getDouble("weight"), row.getInt("changed_runs_ago")));
  }
}
