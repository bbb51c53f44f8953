package org.wellworn.store;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.wellworn.support.Problem;

/** The tables that only a fleet's store has. Using them takes no lock on a program. */
public final class FleetTables {
  private final Handle handle;

  FleetTables(Handle handle) {
    this.handle = handle;
  }

  /** A program's delivered runs. */
  public Inbox inbox(String name) {
    return new Inbox(handle, name);
  }

  /** A program's files. */
  public Executables executables(String name) {
    return new Executables(handle, name);
  }

  /** A program's signed releases. */
  public Offers offers(String name) {
    return new Offers(handle, name);
  }

  /** A program's hosts. */
  public Hosts hosts(String name) {
    return new Hosts(handle, name);
  }

  /** The server's time, on which all hosts agree. */
  public Instant now() {
    return handle
        .select("SELECT now()")
        .map((row, context) -> row.getTimestamp(1).toInstant())
        .one();
  }

  /** The fleet's public key, if it has one yet. */
  public Optional<byte[]> key() {
    return handle
        .select("SELECT public_key FROM fleet_key")
        .map((row, context) -> row.getBytes(1))
        .findFirst();
  }

  /** Makes this the fleet's public key, unless there is one. */
  public void proposeKey(byte[] key) {
    handle
        .createUpdate("INSERT INTO fleet_key (public_key) VALUES (?) ON CONFLICT DO NOTHING")
        .bind(0, key)
        .execute();
  }

  /** Makes this the fleet's public key. */
  public void replaceKey(byte[] key) {
    handle.execute("DELETE FROM fleet_key");
    proposeKey(key);
  }

  /** The statements that let a role record and fetch, but neither merge nor publish. */
  public List<String> recorderGrants(String role) {
    if (!role.matches("[\\w.@-]{1,63}")) {
      throw new Problem(
          "'" + role + "' cannot be a role's name here",
          "Use up to 63 letters, digits and the signs _ . @ -.");
    }
    String schema =
        handle
            .select("SELECT quote_ident(current_schema())")
            .map((row, context) -> row.getString(1))
            .one();
    String to = " TO \"" + role + "\"";
    return List.of(
        "GRANT USAGE ON SCHEMA " + schema + to,
        "GRANT SELECT ON "
            + PostgresDatabase.MIGRATIONS
            + ", fleet_key, programs, runs, profiles, states, releases, offers, executables"
            + to,
        "GRANT SELECT, INSERT ON deliveries, vetoes" + to,
        "GRANT SELECT, INSERT, UPDATE ON skips" + to,
        "GRANT SELECT, INSERT, UPDATE, DELETE ON hosts" + to);
  }

  /** Applies {@link #recorderGrants}. */
  public void grantRecorder(String role) {
    if (handle
        .select("SELECT 1 FROM pg_roles WHERE rolname = ?", role)
        .map((row, context) -> true)
        .findOne()
        .isEmpty()) {
      throw new Problem(
          "the server has no role '" + role + "'",
          "Create it first, as with 'createuser --pwprompt " + role + "'.");
    }
    recorderGrants(role).forEach(handle::execute);
  }
}
