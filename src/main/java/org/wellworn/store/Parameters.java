package org.wellworn.store;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import org.postgresql.PGProperty;
import org.wellworn.support.Problem;

/**
 * libpq's connection parameters: where their values come from, and what the driver makes of each.
 */
final class Parameters {
  /** A parameter, its environment variable, and what becomes of it. */
  private record Known(String name, String variable, Use use) {}

  private sealed interface Use {}

  /** The driver has the same option, perhaps under another name. */
  private record Passed(PGProperty option) implements Use {}

  /** Wellworn acts on it, or it changes nothing, as long as its value matches this pattern. */
  private record Accepted(String values) implements Use {}

  private static final Use ANY = new Accepted("(?s).*");
  private static final Use NONE = new Accepted("");

  private static final List<Known> ALL =
      List.of(
          new Known("host", "PGHOST", ANY),
          new Known("hostaddr", "PGHOSTADDR", new Accepted("[\\p{XDigit}:.,]*")),
          new Known("port", "PGPORT", ANY),
          new Known("dbname", "PGDATABASE", ANY),
          new Known("user", "PGUSER", ANY),
          new Known("password", "PGPASSWORD", ANY),
          new Known("passfile", "PGPASSFILE", ANY),
          new Known("service", "PGSERVICE", ANY),
          new Known("options", "PGOPTIONS", new Passed(PGProperty.OPTIONS)),
          new Known("application_name", "PGAPPNAME", new Passed(PGProperty.APPLICATION_NAME)),
          new Known("fallback_application_name", "", ANY),
          new Known("client_encoding", "PGCLIENTENCODING", ANY),
          new Known("connect_timeout", "PGCONNECT_TIMEOUT", new Accepted("-?\\d{1,6}")),
          new Known(
              "target_session_attrs",
              "PGTARGETSESSIONATTRS",
              new Accepted("any|read-write|primary")),
          new Known("load_balance_hosts", "PGLOADBALANCEHOSTS", new Accepted("disable|random")),
          new Known("keepalives", "", new Accepted("[01]")),
          new Known("require_auth", "PGREQUIREAUTH", new Passed(PGProperty.REQUIRE_AUTH)),
          new Known("channel_binding", "PGCHANNELBINDING", new Passed(PGProperty.CHANNEL_BINDING)),
          new Known(
              "sslmode",
              "PGSSLMODE",
              new Accepted("disable|allow|prefer|require|verify-ca|verify-full")),
          new Known("requiressl", "PGREQUIRESSL", new Accepted("[01]")),
          new Known("sslrootcert", "PGSSLROOTCERT", ANY),
          new Known("sslcert", "PGSSLCERT", new Passed(PGProperty.SSL_CERT)),
          new Known("sslkey", "PGSSLKEY", new Passed(PGProperty.SSL_KEY)),
          new Known("sslpassword", "", new Passed(PGProperty.SSL_PASSWORD)),
          new Known("sslnegotiation", "PGSSLNEGOTIATION", new Passed(PGProperty.SSL_NEGOTIATION)),
          new Known("sslcertmode", "PGSSLCERTMODE", new Accepted("allow")),
          new Known("sslcompression", "PGSSLCOMPRESSION", ANY),
          new Known("sslsni", "PGSSLSNI", new Accepted("1")),
          // Java 17 itself refuses the versions before 1.2.
          new Known(
              "ssl_min_protocol_version",
              "PGSSLMINPROTOCOLVERSION",
              new Accepted("TLSv1|TLSv1\\.1|TLSv1\\.2")),
          new Known(
              "ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", new Accepted("TLSv1\\.3")),
          new Known("gssencmode", "PGGSSENCMODE", new Passed(PGProperty.GSS_ENC_MODE)),
          new Known("gsslib", "PGGSSLIB", new Passed(PGProperty.GSS_LIB)),
          new Known("krbsrvname", "PGKRBSRVNAME", new Passed(PGProperty.KERBEROS_SERVER_NAME)),
          new Known("gssdelegation", "PGGSSDELEGATION", new Accepted("0")),
          new Known("min_protocol_version", "PGMINPROTOCOLVERSION", new Accepted("3\\.0")),
          new Known("max_protocol_version", "PGMAXPROTOCOLVERSION", ANY),
          new Known("sslcrl", "PGSSLCRL", NONE),
          new Known("sslcrldir", "PGSSLCRLDIR", NONE),
          new Known("requirepeer", "PGREQUIREPEER", NONE),
          new Known("keepalives_idle", "", NONE),
          new Known("keepalives_interval", "", NONE),
          new Known("keepalives_count", "", NONE),
          new Known("tcp_user_timeout", "", NONE),
          new Known("replication", "", NONE));

  private Parameters() {}

  private static Optional<Known> known(String name) {
    return ALL.stream().filter(each -> each.name.equals(name)).findFirst();
  }

  /** Whether libpq or the driver has a parameter of this name. */
  static boolean isKnown(String name) {
    return known(name).isPresent() || PGProperty.forName(name) != null;
  }

  /**
   * Adds to a URL's parameters those of the service file and then those of the environment, and
   * refuses any that could not be honoured. As for libpq, an empty one hides a later source's.
   */
  static Map<String, String> complete(Map<String, String> given, Map<String, String> environment) {
    Map<String, String> all = new TreeMap<>();
    add(all, given, Address.VARIABLE);
    String service = given.getOrDefault("service", environment.getOrDefault("PGSERVICE", ""));
    if (!service.isEmpty()) {
      add(all, ServiceFile.read(service, environment), "the service '" + service + "'");
    }
    for (Known each : ALL) {
      String value = environment.get(each.variable);
      if (value != null) {
        add(all, Map.of(each.name, value), each.variable);
      }
    }
    all.values().removeIf(String::isEmpty);
    all.remove("service");
    return all;
  }

  private static void add(Map<String, String> all, Map<String, String> more, String source) {
    for (String name : new TreeSet<>(more.keySet())) {
      String value = more.getOrDefault(name, "");
      if (all.putIfAbsent(name, value) == null) {
        check(name, value, source);
      }
    }
    // The old spelling counts where it is given, so a later source's sslmode cannot weaken it.
    if ("1".equals(all.remove("requiressl")) && more.containsKey("requiressl")) {
      all.putIfAbsent("sslmode", "require");
    }
  }

  private static void check(String name, String value, String source) {
    if (!isKnown(name)) {
      throw new Problem(
          source + " has the unknown option '" + name + "'",
          "Use libpq's parameters, such as sslmode, sslrootcert, passfile and connect_timeout, or an option of PostgreSQL's JDBC driver.");
    }
    if (known(name).map(Known::use).orElse(ANY) instanceof Accepted accepted
        && !value.isEmpty()
        && !value.matches(accepted.values)) {
      boolean listed = accepted.values.matches("[\\w|.\\\\-]+") && !accepted.values.contains("\\d");
      throw new Problem(
          source
              + " sets "
              + name
              + (accepted.equals(NONE) ? ", which" : " to a value that")
              + " Wellworn does not support",
          (listed
                  ? "Use "
                      + accepted.values.replace("\\", "").replace("|", " or ")
                      + ", or remove it"
                  : "Correct or remove it")
              + ". To hide a variable from Wellworn alone, add "
              + name
              + "= to the URL's query.");
    }
  }

  /** The driver's option that takes a parameter's value as it is, if there is one. */
  static Optional<PGProperty> driverOption(String name) {
    Optional<Known> known = known(name);
    if (known.isEmpty()) {
      return Optional.ofNullable(PGProperty.forName(name));
    }
    return known.get().use instanceof Passed passed ? Optional.of(passed.option) : Optional.empty();
  }
}
