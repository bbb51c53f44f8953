package org.wellworn.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.wellworn.lab.Postgres;
import org.wellworn.support.Disk;

/** The ways to reach a server, on two real ones: one with TLS, and one without. */
class ConnectionsTest {
  @RegisterExtension static final Postgres SECURE = new Postgres();
  @RegisterExtension static final Postgres PLAIN = new Postgres();

  private static String secure;
  private static String plain;

  @TempDir Path home;

  @BeforeAll
  static void prepare() throws IOException {
    SECURE.serveTls();
    secure = SECURE.newDatabase();
    plain = PLAIN.newDatabase();
    Store owner = Store.open(SECURE.address("owner", secure), Duration.ZERO);
    owner.change(tables -> tables.fleet().grantRecorder("recorder"));
    owner.close();
  }

  private Store open(String url, String... variables) {
    Map<String, String> environment = new HashMap<>(Map.of("HOME", home.toString()));
    Stream.of(variables)
        .map(each -> each.split("=", 2))
        .forEach(it -> environment.put(it[0], it[1]));
    return Store.open(Address.parse(url, environment), Duration.ZERO);
  }

  private Link link(String url, String... variables) {
    Store store = open(url, variables);
    try {
      return store.link();
    } finally {
      store.close();
    }
  }

  private void assertNoTls(String url, String... variables) {
    assertThatThrownBy(() -> open(url, variables)).hasMessageContaining("has no TLS connection");
  }

  @Test
  void theEnvironmentCanDemandTls() {
    assertThat(link(PLAIN.url("owner", plain))).isEqualTo(Link.LOCAL);
    assertNoTls(PLAIN.url("owner", plain), "PGSSLMODE=require");
    assertNoTls(PLAIN.url("owner", plain), "PGREQUIRESSL=1");
    assertThat(link(SECURE.url("owner", secure), "PGSSLMODE=require")).isEqualTo(Link.ENCRYPTED);
    assertThat(link(SECURE.url("owner", secure) + "?sslmode=disable", "PGSSLMODE=require"))
        .isEqualTo(Link.LOCAL);
  }

  @Test
  void theCertificateIsCheckedAsLibpqWould() throws IOException {
    String url = SECURE.url("owner", secure);
    String authority = "PGSSLROOTCERT=" + SECURE.folder().resolve("authority.crt");
    assertThat(link(url, authority, "PGSSLMODE=verify-ca")).isEqualTo(Link.ENCRYPTED);
    assertNoTls(url, authority, "PGSSLMODE=verify-full");
    assertThat(
            link(url + "?host=db.invalid&hostaddr=127.0.0.1", authority, "PGSSLMODE=verify-full"))
        .isEqualTo(Link.ENCRYPTED);
    assertNoTls(url, "PGSSLMODE=verify-ca");
    assertNoTls(url + "?sslrootcert=system");
    // With a root certificate in its usual place, require verifies too.
    Path folder = Files.createDirectory(home.resolve(".postgresql"));
    Files.copy(SECURE.folder().resolve("other.crt"), folder.resolve("root.crt"));
    assertNoTls(url, "PGSSLMODE=require");
    Files.createFile(folder.resolve("root.crl"));
    assertThatThrownBy(() -> open(url, authority, "PGSSLMODE=verify-ca"))
        .hasMessageContaining("root.crl");
  }

  @Test
  void aClientCertificateIsFoundInItsUsualPlace() throws IOException {
    String url =
        "postgresql://recorder@127.0.0.1:" + SECURE.port() + "/" + secure + "?sslmode=require";
    assertNoTls(url);
    Path folder = Files.createDirectory(home.resolve(".postgresql"));
    for (String ending : List.of(".crt", ".key")) {
      Disk.copy(
          SECURE.folder().resolve("recorder" + ending),
          folder.resolve("postgresql" + ending),
          Disk.PRIVATE);
    }
    assertThat(link(url)).isEqualTo(Link.ENCRYPTED);
  }

  @Test
  void aSocketCarriesLargeFilesAndNoticesASilentServer() throws IOException {
    String url = PLAIN.url("owner", plain) + "?host=" + PLAIN.folder();
    // TLS is not used on a socket, whatever the mode.
    Store store = open(url, "PGSSLMODE=require");
    byte[] bytes = new byte[3 << 20];
    new Random(1).nextBytes(bytes);
    Path file = Files.write(home.resolve("file"), bytes);
    store.change(tables -> tables.add("p", "build"));
    String digest = store.write(tables -> tables.fleet().executables("p").put(file));
    boolean whole = store.read(tables -> tables.fleet().executables("p").fetch(digest, file));
    assertThat(whole).isTrue();
    assertThat(
            Jdbi.create(store.dataSource())
                .<Boolean, RuntimeException>withHandle(
                    sql ->
                        sql.select("SELECT inet_client_addr() IS NULL").mapTo(Boolean.class).one()))
        .isTrue();
    store.close();
    PLAIN.freeze(true);
    try {
      assertThatThrownBy(() -> open(url + "&socketTimeout=1")).isInstanceOf(Store.Away.class);
    } finally {
      PLAIN.freeze(false);
    }
    assertThatThrownBy(() -> open(url + "&host=" + home))
        .isInstanceOf(Store.Away.class)
        .hasMessageContaining(".s.PGSQL.");
  }

  @Test
  void amongSeveralServersTheOneThatTakesWritesIsFound() throws IOException {
    String database = PLAIN.newDatabase();
    assertThat(SECURE.newDatabase()).isEqualTo(database);
    PLAIN
        .sql("postgres")
        .useHandle(
            sql ->
                sql.execute(
                    "ALTER DATABASE " + database + " SET default_transaction_read_only = on"));
    assertThatThrownBy(() -> open(PLAIN.url("owner", database)))
        .hasMessageContaining("is read-only");
    // The first has no server, and no line in the password file.
    Files.writeString(
        home.resolve(".pgpass"),
        "127.0.0.1:*:*:owner:" + Postgres.PASSWORD.replace(":", "\\:") + "\n");
    String hosts =
        home.toString().replace("/", "%2F")
            + ",127.0.0.1:"
            + PLAIN.port()
            + ",127.0.0.1:"
            + SECURE.port();
    assertThat(link("postgresql://owner@" + hosts + "/" + database)).isEqualTo(Link.ENCRYPTED);
  }
}
