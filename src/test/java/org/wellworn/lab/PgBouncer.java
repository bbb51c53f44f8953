package org.wellworn.lab;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A real PgBouncer on a free loopback port, which ends with the test. */
public final class PgBouncer implements AfterEachCallback {
  private static final String SETTINGS =
      """
      [databases]
      %1$s = host=127.0.0.1 port=%2$d
      [pgbouncer]
      listen_addr = 127.0.0.1
      listen_port = %3$d
      unix_socket_dir =
      auth_type = scram-sha-256
      auth_file = users
      pool_mode = %4$s
      default_pool_size = 3
      server_round_robin = 1
      """;

  private final List<Process> started = new ArrayList<>();

  /** Pools three connections to a database, and returns the URL for {@code owner}. */
  public String start(Postgres server, String database, String mode) throws IOException {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
      port = free.getLocalPort();
    }
    Path folder = Files.createDirectory(server.folder().resolve("pooler-" + port));
    Files.writeString(folder.resolve("users"), "\"owner\" \"" + Postgres.PASSWORD + "\"\n");
    Files.writeString(
        folder.resolve("settings"), SETTINGS.formatted(database, server.port(), port, mode));
    List<String> command = new ArrayList<>();
    if (Lab.isRoot()) {
      command.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
    }
    command.addAll(List.of("/usr/sbin/pgbouncer", "settings"));
    Path log = folder.resolve("log");
    Process process = new Call(command).in(folder).start(log);
    started.add(process);
    Lab.await(
        "PgBouncer is up",
        () -> !process.isAlive() || Files.readString(log).contains("process up"));
    assertThat(process.isAlive()).as(Files.readString(log)).isTrue();
    return server.url("owner", database).replace(":" + server.port() + "/", ":" + port + "/");
  }

  @Override
  public void afterEach(ExtensionContext context) {
    started.forEach(process -> process.destroyForcibly().onExit().join());
  }
}
