package org.wellworn.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.wellworn.lab.Postgres;

class PostgresStoreTest extends StoreContract {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();

  private final String database = POSTGRES.newDatabase();

  @Override
  Store connect(Duration patience) {
    return Store.open(POSTGRES.address("owner", database), patience);
  }

  @Override
  void migrateBeyondUs() {
    POSTGRES
        .sql(database)
        .useHandle(
            handle ->
                handle.execute(
                    "UPDATE wellworn_migrations SET version = '99' WHERE version = ?",
                    "" + PostgresDatabase.VERSION));
  }

  @Test
  void aLargeFileTravelsInPartsAndALostPartIsNoticed(@TempDir Path folder) throws IOException {
    byte[] bytes = new byte[5 << 20];
    new Random(1).nextBytes(bytes);
    Path file = Files.write(folder.resolve("file"), bytes);
    Path copy = folder.resolve("copy");
    Store store = connect(Duration.ofSeconds(60));
    store.change(tables -> tables.add("p", "build"));
    String digest = store.write(tables -> tables.fleet().executables("p").put(file));
    Store.Work<Boolean> fetch = tables -> tables.fleet().executables("p").fetch(digest, copy);
    assertThat(store.read(fetch)).isTrue();
    assertThat(copy).hasSameBinaryContentAs(file);
    POSTGRES.sql(database).useHandle(sql -> sql.execute("DELETE FROM executables WHERE part = 2"));
    assertThat(store.read(fetch)).isFalse();
    store.close();
  }

  @Test
  void aRecorderCannotChangeWhatIsServed() throws IOException {
    Store owner = connect(Duration.ofSeconds(60));
    Address address = POSTGRES.address("recorder", database);
    assertThatThrownBy(() -> Store.open(address, Duration.ZERO))
        .hasMessageContaining("does not let this role");
    owner.change(tables -> tables.add("p", "build"));
    owner.change(tables -> tables.fleet().grantRecorder("recorder"));
    Store recorder = Store.open(address, Duration.ofSeconds(60));
    assertThat(recorder.mayPublish()).isFalse();
    recorder.change(tables -> tables.countSkip("p", "why"));
    for (Store.Change change :
        List.<Store.Change>of(
            tables -> tables.serve("p", 1),
            tables -> tables.add("q", "build"),
            tables -> tables.remove("p"),
            tables -> tables.states("p").clear(),
            tables -> tables.fleet().proposeKey(new byte[1]),
            tables -> tables.fleet().offers("p").promote(1))) {
      assertThatThrownBy(() -> recorder.change(change))
          .hasMessageContaining("does not let this role");
    }
    owner.close();
    recorder.close();
  }

  @Test
  void eachMistakeInTheUrlIsNamedWithoutThePassword() {
    String url = POSTGRES.url("owner", database);
    Map.of(
            url.replace("word@", "ward@"),
            "refused the login",
            url + "x",
            "does not exist",
            url + "?colour=red",
            "unknown option 'colour'",
            url + "?sslmode=require",
            "SSL")
        .forEach(
            (wrong, cause) ->
                assertThatThrownBy(
                        () ->
                            Store.open(
                                Address.in(Map.of(Address.VARIABLE, wrong)).orElseThrow(),
                                Duration.ZERO))
                    .hasMessageContaining(cause)
                    .hasMessageNotContaining("s3cret"));
  }
}
