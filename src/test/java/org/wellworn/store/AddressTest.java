package org.wellworn.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.CharRange;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.wellworn.support.Problem;

class AddressTest {
  /** libpq's own parser, which connects nowhere. It prints the parameters of each line's URL. */
  private static final String LIBPQ =
      """
      import ctypes as c, json, sys
      class Option(c.Structure):
          _fields_ = [(name, c.c_char_p) for name in "keyword variable compiled value label sign".split()] + [("size", c.c_int)]
      parse = c.CDLL("libpq.so.5").PQconninfoParse
      parse.restype = c.POINTER(Option)
      for url in sys.stdin.read().split():
          options, found, i = parse(url.encode(), None), {}, 0
          while options[i].keyword:
              if options[i].value is not None:
                  found[options[i].keyword.decode()] = options[i].value.decode()
              i += 1
          print(json.dumps(found))
      """;

  private static Address parse(String url, String... variables) {
    Map<String, String> environment = new HashMap<>();
    Stream.of(variables)
        .map(each -> each.split("=", 2))
        .forEach(it -> environment.put(it[0], it[1]));
    return Address.parse(url, environment);
  }

  private static String pick(Random random, String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private static String randomUrl(Random random) {
    String hosts =
        Stream.generate(
                () ->
                    pick(
                            random,
                            "",
                            "db",
                            "a.b-c",
                            "10.0.0.1",
                            "[::1]",
                            "[fe80::1%25eth0]",
                            "%2Frun%2Fpg")
                        + pick(random, "", ":", ":5433", ":%3543"))
            .limit(1 + random.nextInt(3))
            .collect(Collectors.joining(","));
    String query =
        Stream.generate(
                () ->
                    pick(
                            random,
                            "user",
                            "password",
                            "host",
                            "port",
                            "dbname",
                            "application_name",
                            "%6Fptions")
                        + "="
                        + pick(
                            random,
                            "",
                            "x",
                            "a@b",
                            "/a/b",
                            "a:b@c:1/d",
                            "a?b",
                            "a+b%20c",
                            "%C3%A9"))
            .limit(random.nextInt(4))
            .collect(Collectors.joining("&"));
    String login = pick(random, "", "@", "u@", "u:@", ":p@", "u%40x:p:q@", "u:p?q@", "u:p%2F+@");
    // With neither a login nor a slash, libpq takes an @ in the query for the end of a login.
    String database = pick(random, login.isEmpty() ? "/" : "", "/", "/d", "/d%40e", "/d/e");
    return pick(random, "postgres://", "postgresql://")
        + login
        + hosts
        + database
        + (query.isEmpty() ? "" : "?" + query);
  }

  @Test
  void aUrlMeansWhatItMeansToLibpq(@TempDir Path folder) throws Exception {
    Random random = new Random(1);
    List<String> urls = Stream.generate(() -> randomUrl(random)).limit(3000).toList();
    Process libpq =
        new ProcessBuilder("/usr/bin/python3", "-c", LIBPQ)
            .redirectInput(Files.write(folder.resolve("urls"), urls).toFile())
            .redirectErrorStream(true)
            .start();
    String answers = new String(libpq.getInputStream().readAllBytes(), UTF_8);
    assertThat(libpq.waitFor()).as(answers).isZero();
    List<String> lines = answers.lines().toList();
    ObjectMapper json = new ObjectMapper();
    for (int i = 0; i < urls.size(); i++) {
      Map<String, String> parameters = ConnectionUrl.parse(urls.get(i));
      assertThat(parameters).as(urls.get(i)).isEqualTo(json.readValue(lines.get(i), Map.class));
      assertThat(ConnectionUrl.parse(ConnectionUrl.format(parameters))).isEqualTo(parameters);
    }
  }

  @Test
  void findsTheServers() {
    Map.of(
            "postgres://a%20b:p+w@[::1]:6543/d%2Fb", "a b@[::1]:6543/d/b",
            "postgresql://db?user=a@b", "a@b@db:5432/a@b",
            "postgresql://u:p@db/d?application_name=me@other", "u@db:5432/d",
            "postgresql://u@/d", "u@%2Fvar%2Frun%2Fpostgresql:5432/d",
            "postgresql://u@ignored/d?host=/run/pg&port=1", "u@%2Frun%2Fpg:1/d",
            "postgresql://u@a:1,b,[::2]:3/d", "u@a:1,b:5432,[::2]:3/d",
            "postgresql://u@/d?host=a,b&port=7", "u@a:7,b:7/d",
            "postgresql://u@/d?hostaddr=10.0.0.1", "u@10.0.0.1:5432/d")
        .forEach((url, expected) -> assertThat(parse(url)).hasToString("postgresql://" + expected));
    assertThat(Address.in(Map.of(Address.VARIABLE, "", "PGHOST", "db"))).isEmpty();
  }

  @Test
  void theUrlComesBeforeTheServiceAndThatBeforeTheEnvironment(@TempDir Path home)
      throws IOException {
    Files.writeString(
        home.resolve(".pg_service.conf"),
        "[other]\nport=1\n\n[fleet]\n# note\n host=service\nuser=service\n[last]\ndbname=wrong\n");
    String[] variables = {
      "HOME=" + home,
      "PGSERVICE=fleet",
      "PGHOST=env",
      "PGUSER=env",
      "PGPORT=2",
      "PGDATABASE=env",
      "PGSSLMODE=require"
    };
    Address address = parse("postgresql://url@", variables);
    assertThat(address).hasToString("postgresql://url@service:2/env");
    assertThat(address.parameter("sslmode")).isEqualTo("require");
    assertThat(parse("postgresql://?service=&port=", variables))
        .hasToString("postgresql://env@env:5432/env");
    assertThat(parse("postgresql://db?requiressl=1", "PGSSLMODE=disable").parameter("sslmode"))
        .isEqualTo("require");
    assertThatThrownBy(() -> parse("postgresql://?service=none", variables))
        .hasMessageContaining("'none' is in neither");
  }

  @Test
  void aRememberedUrlLeadsToTheSameServerInAnyEnvironment() {
    Address address =
        parse("postgresql://u@/d", "PGHOST=db", "PGPASSWORD=p &", "PGSSLMODE=verify-full");
    assertThat(
            parse(
                address.secretUrl(),
                "PGHOSTADDR=10.0.0.1",
                "PGPORT=1",
                "PGSERVICE=x",
                "PGSSLMODE=disable"))
        .isEqualTo(address);
  }

  @Test
  void whatCannotBeHonouredIsRefusedByName() {
    Map.of(
            "PGSSLCRL=/list", "PGSSLCRL sets sslcrl",
            "PGREQUIREPEER=postgres", "PGREQUIREPEER sets requirepeer",
            "PGSSLMODE=requir", "PGSSLMODE sets sslmode",
            "PGSSLMINPROTOCOLVERSION=TLSv1.3", "sets ssl_min_protocol_version",
            "PGTARGETSESSIONATTRS=standby", "sets target_session_attrs",
            "PGHOST=@socket", "abstract socket",
            "PGPORT=1,2", "different numbers of hosts and of ports")
        .forEach(
            (variable, cause) ->
                assertThatThrownBy(() -> parse("postgresql://u@/d", variable))
                    .isInstanceOf(Problem.class)
                    .hasMessageContaining(cause));
    assertThat(parse("postgresql://u@db/d?sslcrl=", "PGSSLCRL=/list").parameters())
        .doesNotContainKey("sslcrl");
  }

  @Property(tries = 300, seed = "1")
  void anyEscapedPasswordIsReadAndNeverShown(
      @ForAll @CharRange(from = ' ', to = 'ÿ') String password) {
    Address address =
        parse(
            "postgresql://u:" + URLEncoder.encode(password, UTF_8).replace("+", "%20") + "@db:1/d");
    assertThat(address.servers().get(0).password()).isEqualTo(password);
    assertThat(address).hasToString("postgresql://u@db:1/d");
  }

  @Property(tries = 2000, seed = "1")
  void anUnescapedPasswordIsReadOrRefusedButNeverTakenForAHost(
      @ForAll @Chars({'a', '1', '@', '/', '?', ':', '=', '&', ',', '['}) @StringLength(max = 6)
          String password) {
    try {
      Address address = parse("postgresql://u:" + password + "@db:1/d");
      assertThat(address).hasToString("postgresql://u@db:1/d");
      assertThat(address.servers().get(0).password()).isEqualTo(password);
    } catch (Problem refused) {
      assertThat(password).containsAnyOf("/", "?");
    }
  }

  @Test
  void aMalformedUrlIsNotQuoted() {
    for (String url :
        List.of(
            "mysql://u:secret@db/d",
            "postgresql://u:secret",
            "postgresql://u:secret%zz@db/d",
            "postgresql://u:secret@db:99999/d",
            "postgresql://db/d?secret")) {
      assertThatThrownBy(() -> parse(url))
          .isInstanceOf(Problem.class)
          .hasMessageNotContaining("secret")
          .hasNoCause();
    }
  }

  @Test
  void thePasswordMayBeInAFile(@TempDir Path home) throws IOException {
    Files.writeString(
        home.resolve(".pgpass"), "# note\ndb:1:*:u:wrong\ndb:*:d:u:a\\:b\n*:*:*:*:last\n");
    Map<String, String> environment =
        Map.of(Address.VARIABLE, "postgresql://u@db/d", "HOME", home.toString());
    assertThat(Address.in(environment).orElseThrow().servers().get(0).password()).isEqualTo("a:b");
    Path alone = Files.writeString(home.resolve("alone"), "only this\n");
    assertThat(parse("postgresql://u@db/d?passfile=" + alone).servers().get(0).password())
        .isEqualTo("only this");
    assertThatThrownBy(() -> parse("postgresql://u@db/d?passfile=" + home.resolve("none")))
        .hasMessageContaining("cannot be read");
  }
}
