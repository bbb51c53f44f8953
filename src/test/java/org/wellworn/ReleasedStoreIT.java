package org.wellworn;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** Opens each store and installed program that scripts/freeze-store kept of a released commit. */
class ReleasedStoreIT {
  @RegisterExtension final Lab lab = new Lab();

  static List<Path> archives() throws IOException {
    try (Stream<Path> all = Files.list(Lab.ROOT.resolve("src/test/stores"))) {
      return all.sorted().toList();
    }
  }

  /** Runs a script with the unpacked archive at /mnt, where it was made. */
  private Call.Result ok(String script) throws IOException {
    return lab.call(
            "unshare",
            Lab.isRoot() ? "-m" : "-rm",
            "bash",
            "-ec",
            "mount --bind . /mnt; cd /mnt/app; " + script)
        .env("W", Lab.WELLWORN)
        .env("WELLWORN_HOME", "/mnt/home")
        .ok();
  }

  private JsonNode printed(String name) throws IOException {
    return new ObjectMapper().readTree(lab.file("printed/" + name).toFile());
  }

  /** Fields may have been added since, but none may be gone or changed. */
  private static void assertKeeps(JsonNode now, JsonNode then, String place) {
    if (then.isObject()) {
      then.properties()
          .forEach(
              field ->
                  assertKeeps(
                      now.path(field.getKey()), field.getValue(), place + "." + field.getKey()));
    } else if (then.isArray()) {
      assertThat(now.size()).as(place).isEqualTo(then.size());
      for (int i = 0; i < then.size(); i++) {
        assertKeeps(now.get(i), then.get(i), place + "[" + i + "]");
      }
    } else {
      assertThat(now).as(place).isEqualTo(then);
    }
  }

  @ParameterizedTest
  @MethodSource("archives")
  void opensWholeAndGoesOn(Path archive) throws IOException {
    lab.call("tar", "--no-same-owner", "-xpf", archive).ok();
    String output = Files.readString(lab.file("printed/output"));
    assertKeeps(ok("$W status branchy --json").json(), printed("status.json"), "status");
    for (String model : List.of("adaptive", "paper")) {
      JsonNode exported = ok("$W export branchy --format json --model " + model).json();
      assertKeeps(exported, printed(model + ".json"), model);
    }
    assertThat(ok("$W config branchy replays").out()).isEqualTo("5\n");
    assertThat(ok("$W path branchy").out()).contains("/releases/1/");

    // The run that was waiting is merged, and the old launcher then starts today's recorder.
    assertThat(ok("$W fold branchy").err()).contains(" 4 runs");
    assertThat(ok("./branchy b 9000").out()).isEqualTo(output);
    Lab.await("that run is in the history", () -> ok("$W fold branchy").err().contains(" 5 runs"));

    ok("$W optimize branchy --force");
    JsonNode status = ok("$W status branchy --json").json();
    assertThat(status.get("release").asInt()).isEqualTo(3);
    assertThat(status.at("/releases/2/replays").asInt()).isEqualTo(4);
    assertThat(ok("cat .branchy.wellworn/plan").out()).contains(".branchy.wellworn/3/branchy");
    assertThat(ok("./branchy b 9000").out()).isEqualTo(output);

    assertThat(ok("$W rollback branchy --to 2; $W run branchy -- b 9000").out()).isEqualTo(output);
    assertThat(ok("$W uninstall branchy; ls -A; sha256sum <branchy").out())
        .startsWith("branchy\n" + status.get("build").asText());
  }
}
