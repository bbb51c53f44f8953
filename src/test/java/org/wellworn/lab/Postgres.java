package org.wellworn.lab;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.wellworn.store.Address;
import org.wellworn.support.Disk;

/**
 * A real PostgreSQL server on a free loopback port, in a throwaway folder. Register it with
 * {@code @RegisterExtension static final Postgres POSTGRES = new Postgres();}.
 */
public final class Postgres implements BeforeAllCallback, AfterAllCallback {
  /** Every role's password. A URL must escape some of its signs. */
  public static final String PASSWORD = "s3cret:@/+%word";

  private static final String ESCAPED = "s3cret%3A%40%2F+%25word";

  private final AtomicInteger databases = new AtomicInteger();
  private Path folder;
  private int port;

  @Override
  public void beforeAll(ExtensionContext context) throws IOException {
    folder = Files.createTempDirectory("wellworn-postgres");
    Files.writeString(folder.resolve("password"), PASSWORD);
    if (Lab.isRoot()) {
      new Call(List.of("chown", "-R", "65534:65534", folder.toString())).ok();
    }
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
      port = free.getLocalPort();
    }
    tool("initdb", "-U", "admin", "-A", "scram-sha-256", "--pwfile=password", "-N", "-E", "UTF8")
        .ok();
    start();
    sql("postgres").useHandle(handle -> handle.execute(role("owner") + ";" + role("recorder")));
  }

  private static String role(String name) {
    return "CREATE ROLE " + name + " LOGIN PASSWORD '" + PASSWORD + "'";
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    tool("pg_ctl", "stop", "-m", "immediate").run();
    Disk.delete(folder);
  }

  /** Starts the server, unless it is running. */
  public void start() throws IOException {
    if (tool("pg_ctl", "status").run().status() != 0) {
      String options = "-h 127.0.0.1 -p " + port + " -k " + folder + " -c fsync=off";
      tool("pg_ctl", "start", "-w", "-l", "log", "-o", options).ok();
    }
  }

  /** The folder of the server's socket, which also holds the certificates of {@link #serveTls}. */
  public Path folder() {
    return folder;
  }

  /**
   * Restarts the server with TLS. Its certificate is for db.invalid, and comes from authority.crt,
   * as does that of {@code recorder}, who must then show it. other.crt is an unrelated authority.
   */
  public void serveTls() throws IOException {
    String script =
        """
        key() { openssl req -newkey rsa:2048 -nodes -keyout $1.key -subj /CN=$2 -out $1.crt -x509 "${@:3}"; }
        leaf="-CA authority.crt -CAkey authority.key -addext basicConstraints=CA:FALSE"
        key authority authority; key other other; key recorder recorder $leaf
        key server db.invalid $leaf -addext subjectAltName=DNS:db.invalid
        chown --reference=. server.key
        printf '%s\\n' ssl=on "ssl_cert_file='../server.crt'" "ssl_key_file='../server.key'" \\
          "ssl_ca_file='../authority.crt'" >>data/postgresql.conf
        sed -i '1i hostssl all recorder 127.0.0.1/32 cert' data/pg_hba.conf
        """;
    new Call(List.of("bash", "-ec", script)).in(folder).ok();
    crash();
    start();
  }

  /** Stops the server as a crash would. */
  public void crash() throws IOException {
    tool("pg_ctl", "stop", "-w", "-m", "immediate").ok();
  }

  /** Makes the server take connections and never answer them, or undoes that. */
  public void freeze(boolean frozen) throws IOException {
    String pid = Files.readAllLines(folder.resolve("data/postmaster.pid")).get(0);
    new Call(List.of("sh", "-c", "kill -" + (frozen ? "STOP " : "CONT ") + pid)).ok();
  }

  /** Makes an empty database, which the role {@code owner} owns, and returns its name. */
  public String newDatabase() {
    String name = "fleet" + databases.incrementAndGet();
    sql("postgres").useHandle(handle -> handle.execute("CREATE DATABASE " + name + " OWNER owner"));
    return name;
  }

  /** The port on 127.0.0.1. */
  public int port() {
    return port;
  }

  /** The URL of a database, for {@code owner} or {@code recorder}. */
  public String url(String role, String database) {
    return "postgresql://" + role + ":" + ESCAPED + "@127.0.0.1:" + port + "/" + database;
  }

  /** As {@link #url}, parsed. */
  public Address address(String role, String database) {
    return Address.in(Map.of(Address.VARIABLE, url(role, database))).orElseThrow();
  }

  /** A database, as its server's administrator. */
  public Jdbi sql(String database) {
    return Jdbi.create("jdbc:postgresql://127.0.0.1:" + port + "/" + database, "admin", PASSWORD);
  }

  private Call tool(String name, String... words) throws IOException {
    List<Path> versions = Disk.list(Path.of("/usr/lib/postgresql"));
    assertThat(versions).as("PostgreSQL, which scripts/test installs").isNotEmpty();
    List<String> command = new ArrayList<>();
    if (Lab.isRoot()) {
      command.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
    }
    command.add(versions.get(versions.size() - 1).resolve("bin").resolve(name).toString());
    command.addAll(List.of(words));
    return new Call(command).in(folder).env("PGDATA", "data").env("LC_ALL", "C");
  }
}
