package org.wellworn.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.PgBouncer;
import org.wellworn.lab.Postgres;

/** The store behind PgBouncer in transaction mode, with fewer connections than it has clients. */
class PooledStoreTest extends StoreContract {
  @RegisterExtension static final Postgres POSTGRES = new Postgres();
  @RegisterExtension final PgBouncer pooler = new PgBouncer();

  private final String database = POSTGRES.newDatabase();
  private String url;

  @BeforeEach
  void startPooler() throws IOException {
    url = pooler.start(POSTGRES, database, "transaction");
  }

  private static Store open(String url, Duration patience) {
    return Store.open(Address.parse(url, Map.of()), patience);
  }

  @Override
  Store connect(Duration patience) {
    return open(url, patience);
  }

  @Override
  void migrateBeyondUs() {
    POSTGRES
        .sql(database)
        .useHandle(
            sql ->
                sql.execute("UPDATE wellworn_migrations SET version = '99' WHERE version = '1'"));
  }

  @Test
  void thePoolerIsNoticedAndItsRefusalsAreExplained() throws IOException {
    Store store = connect(Duration.ZERO);
    assertThat(store.link()).isEqualTo(Link.POOLED);
    store.close();
    Map.of(
            url.replace("word@", "ward@"),
            "refused the login",
            url + "x",
            "does not exist",
            url + "?options=-c%20work_mem%3D1MB",
            "behind a pooler")
        .forEach(
            (wrong, cause) ->
                assertThatThrownBy(() -> open(wrong, Duration.ZERO)).hasMessageContaining(cause));
    Store byStatement = open(pooler.start(POSTGRES, database, "statement"), Duration.ZERO);
    assertThatThrownBy(() -> byStatement.read(Tables::programs))
        .hasMessageContaining("behind a pooler");
    byStatement.close();
  }
}
