package org.wellworn.store;

import java.util.List;
import org.jdbi.v3.core.Handle;

/** The hosts of a fleet that have added one program. */
public final class Hosts {
  private final Handle handle;
  private final String program;

  Hosts(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /** What a host last said of itself. */
  public record Host(String id, String name, String build, int release) {}

  /** Those that were heard from in the last week, by name. */
  public List<Host> active() {
    return handle
        .select(
            "SELECT id, name, build, serves FROM hosts"
                + " WHERE program = ? AND seen_at > now() - INTERVAL '7 days' ORDER BY name, id",
            program)
        .map(
            (row, context) ->
                new Host(row.getString(1), row.getString(2), row.getString(3), row.getInt(4)))
        .list();
  }

  /** Whether this very report was stored in the last hour, so that it need not be made again. */
  public boolean knows(Host host) {
    return handle
        .select(
            "SELECT 1 FROM hosts WHERE program = ? AND id = ? AND build = ? AND serves = ?"
                + " AND seen_at > now() - INTERVAL '1 hour'",
            program,
            host.id,
            host.build,
            host.release)
        .map((row, context) -> true)
        .findOne()
        .isPresent();
  }

  /** Stores a host's report. */
  public void report(Host host) {
    handle.execute(
        "INSERT INTO hosts VALUES (?, ?, ?, ?, ?, now()) ON CONFLICT (program, id) DO UPDATE"
            + " SET name = excluded.name, build = excluded.build, serves = excluded.serves, seen_at = now()",
        program,
        host.id,
        host.name,
        host.build,
        host.release);
  }

  /** Forgets a host. */
  public void leave(String id) {
    handle.execute("DELETE FROM hosts WHERE program = ? AND id = ?", program, id);
  }
}
