package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.io.TempDir;

class SqliteStoreTest extends StoreContract {
  @TempDir Path folder;

  @Override
  Store connect(Duration patience) throws IOException {
    return Store.open(new Home(folder), patience);
  }

  @Override
  void migrateBeyondUs() {
    Jdbi.create("jdbc:sqlite:" + new Home(folder).database())
        .useHandle(
            handle -> handle.execute("PRAGMA user_version = " + (SqliteDatabase.VERSION + 1)));
  }
}
