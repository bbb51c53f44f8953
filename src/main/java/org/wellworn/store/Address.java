package org.wellworn.store;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.wellworn.support.Problem;

/**
 * Where a fleet's database is, and how to log in, as psql would understand it. Neither its text nor
 * its errors show the password.
 *
 * @param servers in the order in which they are tried
 * @param parameters libpq's or the driver's, from the URL, the service file and the environment
 * @param userHome the folder that may hold {@code .postgresql}; "" if there is none
 */
public record Address(List<Server> servers, Map<String, String> parameters, String userHome) {
  /** The variable that holds the URL. */
  public static final String VARIABLE = "WELLWORN_STORE";

  /** Where Debian's and Ubuntu's libpq looks for the socket if no host is named. */
  private static final String SOCKET_FOLDER = "/var/run/postgresql";

  private static final int STANDARD_PORT = 5432;
  private static final int LAST_PORT = 65_535;

  /**
   * One of the servers that may have the database.
   *
   * @param host a name, an IP address, or the folder of a socket
   * @param ip the address to connect to in place of the host's own, or ""
   * @param password "" if there is none
   */
  public record Server(String host, String ip, int port, String password) {
    boolean isSocket() {
      return host.startsWith("/");
    }

    /** The host as a URL spells it. */
    String urlHost() {
      return isSocket() ? host.replace("/", "%2F") : host.contains(":") ? "[" + host + "]" : host;
    }

    @Override
    public String toString() {
      return urlHost() + ":" + port;
    }
  }

  /** The address in an environment, if it has one. */
  public static Optional<Address> in(Map<String, String> environment) {
    String url = environment.getOrDefault(VARIABLE, "").strip();
    return url.isEmpty() ? Optional.empty() : Optional.of(parse(url, environment));
  }

  /** The address in a URL, completed from libpq's variables and files. */
  public static Address parse(String url, Map<String, String> environment) {
    Map<String, String> parameters = Parameters.complete(ConnectionUrl.parse(url), environment);
    parameters.putIfAbsent("user", System.getProperty("user.name"));
    parameters.putIfAbsent("dbname", parameters.getOrDefault("user", ""));
    for (String name : List.of("passfile", "sslrootcert", "sslcert", "sslkey")) {
      parameters.computeIfPresent(
          name,
          (key, file) -> file.equals("system") ? file : Path.of(file).toAbsolutePath().toString());
    }
    String home = environment.getOrDefault("HOME", "");
    return new Address(servers(parameters, home), Map.copyOf(parameters), home);
  }

  private static List<Server> servers(Map<String, String> parameters, String home) {
    List<String> hosts = list(parameters, "host");
    List<String> ips = list(parameters, "hostaddr");
    List<String> ports = list(parameters, "port");
    int count = Math.max(1, Math.max(hosts.size(), ips.size()));
    if (!hosts.isEmpty() && !ips.isEmpty() && hosts.size() != ips.size()) {
      throw mismatch("hostaddr values", "PGHOSTADDR");
    } else if (ports.size() > 1 && ports.size() != count) {
      throw mismatch("ports", "PGPORT");
    }
    List<Server> servers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String ip = ips.isEmpty() ? "" : ips.get(i);
      String host = host(hosts.isEmpty() ? "" : hosts.get(i), ip);
      int port = port(ports.isEmpty() ? "" : ports.get(i % ports.size()));
      servers.add(new Server(host, ip, port, password(parameters, host, port, home)));
    }
    return List.copyOf(servers);
  }

  private static List<String> list(Map<String, String> parameters, String name) {
    String text = parameters.get(name);
    return text == null ? List.of() : List.of(text.split(",", -1));
  }

  private static Problem mismatch(String what, String variable) {
    return new Problem(
        VARIABLE + " has different numbers of hosts and of " + what,
        "Give one for each host, and check PGHOST and " + variable + ".");
  }

  private static String host(String name, String ip) {
    if (name.isEmpty() || name.startsWith("/")) {
      return !ip.isEmpty() ? ip : name.isEmpty() ? SOCKET_FOLDER : name;
    } else if (name.startsWith("@")) {
      throw new Problem(
          VARIABLE + " or PGHOST names an abstract socket, which Wellworn does not support",
          "Name the folder of the server's socket, or its host.");
    } else if (!name.matches("[\\w.-]+|[\\p{XDigit}:.]+(%[\\w.-]+)?")) {
      throw ConnectionUrl.malformed("or PGHOST has a host that is no name, IP address or folder");
    }
    return name;
  }

  private static int port(String text) {
    int port =
        text.isEmpty() ? STANDARD_PORT : text.matches("\\d{1,5}") ? Integer.parseInt(text) : 0;
    if (port < 1 || port > LAST_PORT) {
      throw ConnectionUrl.malformed("or PGPORT has a port that is not from 1 to " + LAST_PORT);
    }
    return port;
  }

  private static String password(
      Map<String, String> parameters, String host, int port, String home) {
    PasswordFile passwords =
        new PasswordFile(
            host.equals(SOCKET_FOLDER) ? "localhost" : host,
            port,
            parameters.getOrDefault("dbname", ""),
            parameters.getOrDefault("user", ""));
    String given = parameters.get("password");
    String file = parameters.get("passfile");
    return given != null ? given : file != null ? passwords.inNamed(file) : passwords.inHome(home);
  }

  /** The database's name. */
  public String database() {
    return parameter("dbname");
  }

  /** The role that logs in. */
  public String user() {
    return parameter("user");
  }

  /** A parameter's value, or "". */
  String parameter(String name) {
    return parameters.getOrDefault(name, "");
  }

  /**
   * A URL that leads to the same database in any environment. It holds the password, unless that is
   * in a password file.
   */
  public String secretUrl() {
    Map<String, String> all = new HashMap<>(parameters);
    for (String name : List.of("host", "hostaddr", "port", "service")) {
      all.putIfAbsent(name, "");
    }
    return ConnectionUrl.format(all);
  }

  /** Whether two addresses differ in their passwords at most. */
  public boolean isSameLogin(Address other) {
    Map<String, String> own = new HashMap<>(parameters);
    own.compute("password", (name, password) -> other.parameters.get(name));
    return own.equals(other.parameters);
  }

  @Override
  public String toString() {
    String hosts = servers.stream().map(Server::toString).collect(Collectors.joining(","));
    return "postgresql://" + user() + "@" + hosts + "/" + database();
  }
}
