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
import org.wellworn.lab.Postgres;

/** Opens each fleet's database and homes that scripts/freeze-store kept of a released commit. */
class ReleasedFleetIT {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final Lab lab = new Lab();

  private final ReleasedStore store = new ReleasedStore(lab);
  private final String database = POSTGRES.newDatabase();

  static List<Path> archives() throws IOException {
    return ReleasedStore.archives("fleet");
  }

  /** Runs a script on a host. Each but the one named owner logs in as a recorder. */
  private Call.Result on(String host, String script) throws IOException {
    return store
        .shell(script)
        .env("WELLWORN_HOME", "/mnt/home/" + host)
        .env("WELLWORN_STORE", POSTGRES.url(host.equals("owner") ? host : "recorder", database))
        .ok();
  }

  private JsonNode status(String host) throws IOException {
    return on(host, "$W status branchy --json").json();
  }

  /** Requires that a host takes up a release, with the owner's bytes, and that it works. */
  private void assertServes(String host, int release) throws IOException {
    on(host, "$W fleet sync");
    assertThat(status(host).get("release").asInt()).as(host).isEqualTo(release);
    String script = "file=$($W path branchy); ! cmp -s $file branchy && $file b 9000; cksum <$file";
    assertThat(on(host, script).out())
        .startsWith(store.printed("output"))
        .isEqualTo(on("owner", script).out());
  }

  @ParameterizedTest
  @MethodSource("archives")
  void opensWholeAndGoesOn(Path archive) throws IOException {
    store.unpack(archive);
    on("owner", "psql -Xq -v ON_ERROR_STOP=1 -f ../printed/database.sql \"$WELLWORN_STORE\"");

    store.assertKeeps("status.json", status("owner"));
    for (String model : List.of("adaptive", "paper")) {
      String export = "$W export branchy --format json --model " + model;
      store.assertKeeps(model + ".json", on("owner", export).json());
    }
    String fingerprint = store.printed("fingerprint").strip();
    assertThat(on("owner", "$W fleet key").out()).contains(fingerprint);

    // The old homes are the same two hosts, and a new one accepts the old signature.
    assertServes("recorder", 2);
    assertThat(status("owner").at("/fleet/hosts").asInt()).isEqualTo(2);
    on("newcomer", "$W fleet pin " + fingerprint + "; $W add branchy ./branchy");
    assertServes("newcomer", 2);

    // The old grants suffice to deliver a run, which is folded with the one that was waiting.
    assertThat(on("recorder", "$W run branchy -- b 9000").out()).isEqualTo(store.printed("output"));
    on("owner", "$W fold branchy; $W optimize branchy --force");
    assertThat(status("owner").at("/releases/2/runs").asInt()).isEqualTo(4);
    assertServes("recorder", 3);

    on("owner", "$W rollback branchy --to 1");
    assertServes("recorder", 1);
  }
}
