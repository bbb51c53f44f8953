package org.wellworn;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** Opens each store and installed program that scripts/freeze-store kept of a released commit. */
class ReleasedStoreIT {
  @RegisterExtension final Lab lab = new Lab();

  private final ReleasedStore store = new ReleasedStore(lab);

  static List<Path> archives() throws IOException {
    return ReleasedStore.archives("local");
  }

  private Call.Result ok(String script) throws IOException {
    return store.shell(script).env("WELLWORN_HOME", "/mnt/home").ok();
  }

  @ParameterizedTest
  @MethodSource("archives")
  void opensWholeAndGoesOn(Path archive) throws IOException {
    store.unpack(archive);
    String output = store.printed("output");
    store.assertKeeps("status.json", ok("$W status branchy --json").json());
    for (String model : List.of("adaptive", "paper")) {
      JsonNode exported = ok("$W export branchy --format json --model " + model).json();
      store.assertKeeps(model + ".json", exported);
    }
    assertThat(ok("$W config branchy replays").out()).isEqualTo("5\n");
    assertThat(ok("$W path branchy").out()).contains("/releases/1/");

    // The run that was waiting is merged, and the installed program is then recorded again.
    assertThat(ok("$W fold branchy").err()).contains(" 4 runs");
    assertThat(ok("./branchy b 9000").out()).isEqualTo(output);
    Lab.await("that run is in the history", () -> ok("$W fold branchy").err().contains(" 5 runs"));

    ok("$W optimize branchy --force");
    JsonNode status = ok("$W status branchy --json").json();
    assertThat(status.get("release").asInt()).isEqualTo(3);
    assertThat(status.at("/releases/2/replays").asInt()).isEqualTo(4);
    // The old launcher has given way to release 3 itself.
    assertThat(ok("readelf -p .wellworn.install branchy").out()).contains("label=3");
    assertThat(ok("./branchy b 9000").out()).isEqualTo(output);

    assertThat(ok("$W rollback branchy --to 2; $W run branchy -- b 9000").out()).isEqualTo(output);
    assertThat(ok("$W uninstall branchy; ls -A; sha256sum <branchy").out())
        .startsWith("branchy\n" + status.get("build").asText());
  }
}
