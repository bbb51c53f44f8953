package org.wellworn.store;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;

/** The runs that a fleet's hosts have delivered for one program, and how fast each host is. */
public final class Inbox {
  private final Handle handle;
  private final String program;

  Inbox(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /** A run that waits to be merged. Its time is as its host measured it. */
  public record Delivery(String host, String build, Run.Origin origin) {}

  /** A sum of seconds, and of the branches that were counted in them. */
  public record Speed(double seconds, double branches, long runs) {}

  /**
   * Adds a run, unless its id is waiting or merged already. It does not wait for a merge that is
   * under way.
   */
  public void deliver(Delivery delivery, Profile profile) {
    Run.Origin origin = delivery.origin;
    handle.execute(
        "INSERT INTO deliveries SELECT ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?"
            + " WHERE NOT EXISTS (SELECT FROM runs WHERE program = ? AND id = ?) ON CONFLICT DO NOTHING",
        program,
        origin.id(),
        delivery.host,
        delivery.build,
        origin.source(),
        origin.ending(),
        origin.seconds(),
        origin.estimated(),
        origin.servedBy(),
        origin.features(),
        Blobs.pack(out -> out.write(ProfileCodec.encode(profile))),
        program,
        origin.id());
  }

  /** How many runs are waiting. */
  public long size() {
    return handle
        .select("SELECT COUNT(*) FROM deliveries WHERE program = ?", program)
        .map((row, context) -> row.getLong(1))
        .one();
  }

  /** The runs that have waited longest, in order of arrival. */
  public List<Delivery> oldest(int count) {
    return handle
        .select(
            "SELECT host, build, id, source, ending, seconds, estimated, served_by, features"
                + " FROM deliveries WHERE program = ? ORDER BY ticket LIMIT ?",
            program,
            count)
        .map((row, context) -> toDelivery(row))
        .list();
  }

  private static Delivery toDelivery(ResultSet row) throws SQLException {
    return new Delivery(row.getString("host"), row.getString("build"), Runs.toOrigin(row));
  }

  /** Takes a run out, and returns its profile unless that is damaged. */
  public Optional<Profile> take(Delivery delivery) {
    byte[] data =
        handle
            .select(
                "DELETE FROM deliveries WHERE program = ? AND id = ? RETURNING data",
                program,
                delivery.origin.id())
            .map((row, context) -> row.getBytes(1))
            .one();
    try {
      return Optional.of(Blobs.unpackProfile(data));
    } catch (RuntimeException damaged) {
      // Any recorder can write here, and one bad row must not keep the fleet's runs from being
      // merged.
      return Optional.empty();
    }
  }

  /** What is kept under a host's name; zeros if nothing is. */
  public Speed speed(String host) {
    return handle
        .select(
            "SELECT seconds, branches, runs FROM speeds WHERE program = ? AND host = ?",
            program,
            host)
        .map((row, context) -> new Speed(row.getDouble(1), row.getDouble(2), row.getLong(3)))
        .findOne()
        .orElse(new Speed(0, 0, 0));
  }

  /** Stores what {@link #speed} reads. */
  public void saveSpeed(String host, Speed speed) {
    handle.execute(
        "INSERT INTO speeds VALUES (?, ?, ?, ?, ?) ON CONFLICT (program, host) DO UPDATE"
            + " SET seconds = excluded.seconds, branches = excluded.branches, runs = excluded.runs",
        program,
        host,
        speed.seconds,
        speed.branches,
        speed.runs);
  }
}
