package org.wellworn.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.CharRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.wellworn.support.Problem;

class AddressTest {
  private static Address parse(String url) {
    return Address.in(Map.of(Address.VARIABLE, url)).orElseThrow();
  }

  @Test
  void readsEachPart() {
    assertThat(parse("postgres://a%20b:p+w@[::1]:6543/d%2Fb?sslmode=require"))
        .isEqualTo(new Address("[::1]", 6543, "d/b", "a b", "p+w", Map.of("sslmode", "require")));
    assertThat(parse("postgresql://db?user=u&password=p"))
        .isEqualTo(new Address("db", 5432, "u", "u", "p", Map.of()));
    assertThat(Address.in(Map.of(Address.VARIABLE, ""))).isEmpty();
  }

  @Property(tries = 300, seed = "1")
  void anyPasswordIsReadAndNeverShown(@ForAll @CharRange(from = ' ', to = 'ÿ') String password) {
    for (String written :
        List.of(
            URLEncoder.encode(password, UTF_8).replace("+", "%20"), password.replace("%", "%25"))) {
      Address address = parse("postgresql://u:" + written + "@db:1/d");
      assertThat(address.password()).isEqualTo(password);
      assertThat(address).hasToString("postgresql://u@db:1/d");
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
    assertThat(Address.in(environment).orElseThrow().password()).isEqualTo("a:b");
    Path alone = Files.writeString(home.resolve("alone"), "only this\n");
    assertThat(parse("postgresql://u@db/d?passfile=" + alone).password()).isEqualTo("only this");
    assertThatThrownBy(() -> parse("postgresql://u@db/d?passfile=" + home.resolve("none")))
        .hasMessageContaining("cannot be read");
  }
}
