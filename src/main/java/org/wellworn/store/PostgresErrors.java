package org.wellworn.store;

import java.sql.SQLException;
import java.util.Objects;
import java.util.Optional;
import org.wellworn.support.Problem;

/** Turns the failures of PostgreSQL, its driver and PgBouncer into causes and fixes. */
final class PostgresErrors {
  private static final String TLS =
      "(?si).*(does not support SSL|SSL root certificate|PKIX|could not be verified|certificate|private key|SSL key file|channel binding).*";

  private PostgresErrors() {}

  static Problem explain(Address address, Exception failure) {
    Optional<SQLException> report = Database.report(failure);
    String state = report.map(SQLException::getSQLState).orElse("08000");
    String words = report.map(PostgresErrors::words).orElse(Objects.toString(failure.getMessage()));
    String why = " (" + words.lines().findFirst().orElse("").replaceFirst("\\.$", "") + ")";
    String store = "the store " + address;
    if (state.matches("08.*|28000") && words.matches(TLS)) {
      return new Problem(
          store + " has no TLS connection of the kind that is asked for" + why,
          "Check sslmode, sslrootcert, sslcert and sslkey, in the URL or as PGSSLMODE and the like, against the server's certificates.",
          failure);
    }
    return switch (meaning(state, words, report.isPresent())) {
      case "away" -> new Store.Away(store + " cannot be reached" + why, failure);
      case "55P03", "40P01" -> new Store.Busy(store + " is locked by another process", failure);
      case "login" ->
          new Problem(
              store + " refused the login" + why,
              "Check the user and password in " + Address.VARIABLE + " or in your password file.",
              failure);
      case "pooler" ->
          new Problem(
              store + " is behind a pooler that refuses Wellworn's requests" + why,
              "Set PgBouncer's pool_mode to transaction or session, and leave options, PGOPTIONS and currentSchema unset.",
              failure);
      case "25006" ->
          new Problem(
              store + " is read-only" + why,
              "Name the primary server, or list all servers as HOST1,HOST2 so that Wellworn finds it.",
              failure);
      case "3D000" ->
          new Problem(
              store + " does not exist",
              "Create it, as with 'createdb -O " + address.user() + " " + address.database() + "'.",
              failure);
      case "42501" ->
          new Problem(
              store + " does not let this role do that" + why,
              "Use the role that owns the database. A role that only records needs 'wellworn fleet grant "
                  + address.user()
                  + "' from the owner.",
              failure);
      default ->
          new Problem(
              store + " failed" + why,
              "See the server's log, and try again. The programs keep running meanwhile.",
              failure);
    };
  }

  /** The driver says only that an attempt failed, and leaves the reason to the cause. */
  private static String words(SQLException report) {
    Throwable cause = report.getCause();
    String words = Objects.toString(report.getMessage());
    return words.equals("The connection attempt failed.") && cause != null
        ? (cause instanceof java.net.UnknownHostException ? "no such host: " : "")
            + cause.getMessage()
        : words;
  }

  /** The SQL state, or a word for a group of them. PgBouncer gives all its errors one state. */
  private static String meaning(String state, String words, boolean reported) {
    if (state.equals("08P01")) {
      if (words.matches("(?s).*(statement pooling|unsupported startup parameter).*")) {
        return "pooler";
      } else if (words.matches("(?s).*(authentication failed|no such user).*")) {
        return "login";
      } else if (words.contains("no such database")) {
        return "3D000";
      }
    }
    if (reported && state.matches("08(?!004).*|57P0.|53300|25P03")) {
      return "away";
    }
    return state.matches("28.*|08004") ? "login" : state;
  }
}
