package org.wellworn.store;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGProperty;
import org.postgresql.ds.PGSimpleDataSource;
import org.postgresql.ssl.DefaultJavaSSLFactory;
import org.wellworn.support.Problem;

/**
 * Connects to the first of an address's servers that answers. The driver's own list of hosts would
 * give them all one password and one time limit, which a silent first host uses up.
 */
final class Connector extends PGSimpleDataSource {
  /** A server that says nothing for this long is away. */
  static final int SILENCE_SECONDS = 3;

  private static final long serialVersionUID = 1L;

  /**
   * The driver would print what its exceptions say too. A logger that nobody holds loses its level.
   */
  private static final Logger DRIVER_LOG = Logger.getLogger("org.postgresql");

  static {
    DRIVER_LOG.setLevel(Level.OFF);
  }

  private final transient Address address;
  private final transient List<PGSimpleDataSource> servers = new ArrayList<>();

  /** The server that answered last, which is tried first. */
  private volatile int latest;

  Connector(Address address) {
    this.address = address;
    for (Address.Server server : address.servers()) {
      PGSimpleDataSource source = source(address, server);
      source.setSocketTimeout(SILENCE_SECONDS);
      source.setPrepareThreshold(0);
      address
          .parameters()
          .forEach(
              (name, value) ->
                  Parameters.driverOption(name)
                      .ifPresent(option -> source.setProperty(option, value)));
      if (server.isSocket()) {
        source.setSslMode("disable");
        source.setGssEncMode("disable");
      } else {
        secure(source, address);
      }
      servers.add(source);
    }
    if (address.parameter("load_balance_hosts").equals("random")) {
      Collections.shuffle(servers);
    }
  }

  private static PGSimpleDataSource source(Address address, Address.Server server) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setServerNames(new String[] {server.isSocket() ? "localhost" : server.urlHost()});
    source.setPortNumbers(new int[] {server.port()});
    source.setDatabaseName(address.database());
    source.setUser(address.user());
    source.setPassword(server.password());
    source.setApplicationName("wellworn");
    String limit = address.parameter("connect_timeout");
    int seconds = limit.isEmpty() ? SILENCE_SECONDS : Math.max(0, Integer.parseInt(limit));
    source.setConnectTimeout(seconds);
    // After this the driver tries once more without TLS, if sslmode allows that.
    source.setSslResponseTimeout(SILENCE_SECONDS * 1000 / 2);
    source.setTcpKeepAlive(!address.parameter("keepalives").equals("0"));
    // Among several servers, a standby is of no use, since every host writes.
    if (address.servers().size() > 1
        || address.parameter("target_session_attrs").matches("read-write|primary")) {
      source.setTargetServerType("primary");
      source.setHostRecheckSeconds(0);
    }
    if (server.isSocket() || !server.ip().isEmpty()) {
      source.setSocketFactory(ServerSockets.class.getName());
      source.setSocketFactoryArg(ServerSockets.argument(server, seconds));
    }
    return source;
  }

  /** Sets TLS up as libpq would, where the driver's defaults differ. */
  private static void secure(PGSimpleDataSource source, Address address) {
    Path folder =
        Path.of(
            address.userHome().isEmpty() ? System.getProperty("user.home") : address.userHome(),
            ".postgresql");
    String roots =
        address.parameters().getOrDefault("sslrootcert", folder.resolve("root.crt").toString());
    boolean system = roots.equals("system");
    // The driver's ssl=true is stricter than libpq's, and keeps its meaning.
    boolean strict = system || Boolean.parseBoolean(address.parameter("ssl"));
    String mode = address.parameters().getOrDefault("sslmode", strict ? "verify-full" : "prefer");
    if (system && !mode.equals("verify-full")) {
      throw new Problem(
          "sslrootcert=system needs sslmode=verify-full, since anyone can get a public certificate",
          "Set sslmode=verify-full, or name a file of certificates with sslrootcert.");
    } else if (system) {
      source.setSslfactory(DefaultJavaSSLFactory.class.getName());
    } else if (mode.equals("require") && Files.exists(Path.of(roots))) {
      mode = "verify-ca";
    }
    if (mode.startsWith("verify") && !system && Files.exists(folder.resolve("root.crl"))) {
      throw new Problem(
          "Wellworn does not support lists of revoked certificates, such as "
              + folder.resolve("root.crl"),
          "Run Wellworn as a user who has no such file, or move the file away.");
    }
    source.setSslMode(mode);
    source.setSslRootCert(roots);
    Map.of(PGProperty.SSL_CERT, "postgresql.crt", PGProperty.SSL_KEY, "postgresql.key")
        .forEach(
            (option, name) -> {
              if (address.parameter(option.getName()).isEmpty()
                  && Files.exists(folder.resolve(name))) {
                source.setProperty(option, folder.resolve(name).toString());
              }
            });
  }

  /** Sets how long later connections wait for an answer, unless the address says so itself. */
  void waitForAnswers(int seconds) {
    setUnlessGiven(PGProperty.SOCKET_TIMEOUT, Integer.toString(seconds));
  }

  /** Lets later connections prepare statements by name, which a pooler would mix up. */
  void allowNamedStatements() {
    setUnlessGiven(PGProperty.PREPARE_THRESHOLD, PGProperty.PREPARE_THRESHOLD.getDefaultValue());
  }

  private void setUnlessGiven(PGProperty option, @Nullable String value) {
    if (address.parameter(option.getName()).isEmpty()) {
      servers.forEach(server -> server.setProperty(option, value));
    }
  }

  @Override
  public Connection getConnection() throws SQLException {
    int first = latest;
    for (int tried = 0; ; tried++) {
      int index = (first + tried) % servers.size();
      try {
        Connection connection = servers.get(index).getConnection();
        latest = index;
        return connection;
      } catch (SQLException failure) {
        // As with libpq, a server that refuses the login ends the search.
        if (tried + 1 == servers.size() || String.valueOf(failure.getSQLState()).startsWith("28")) {
          throw failure;
        }
      }
    }
  }

  @Override
  public void setLoginTimeout(int seconds) {
    servers.forEach(server -> server.setLoginTimeout(seconds));
  }
}
