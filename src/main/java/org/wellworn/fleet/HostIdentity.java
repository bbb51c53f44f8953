package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.wellworn.store.Home;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Sha256;
import org.wellworn.support.ThisProcess;

/**
 * One home, as the fleet knows it.
 *
 * @param id made from a random seed and the host's name, so that clones of one image differ
 */
record HostIdentity(String id, String name) {
  private static final int ID_LENGTH = 16;

  static HostIdentity of(Home home) throws IOException {
    Path seed = Disk.folder(home.fleet()).resolve("seed");
    if (!Files.exists(seed)) {
      FileMutex.with(
          home.lock("fleet", "seed"),
          () -> {
            if (!Files.exists(seed)) {
              Disk.write(seed, Disk.PRIVATE, UUID.randomUUID().toString().getBytes(UTF_8));
            }
            return seed;
          });
    }
    String name = ThisProcess.hostName();
    return new HostIdentity(
        Sha256.of(Files.readAllBytes(seed), name.getBytes(UTF_8)).substring(0, ID_LENGTH), name);
  }
}
