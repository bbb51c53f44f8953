package org.wellworn.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.wellworn.store.Home;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Sha256;
import org.wellworn.support.ThisProcess;

/**
 * A worker's place among those of one home: a numbered lock, which the kernel frees when the worker
 * dies. So a neighbour knows of the death at once, without waiting for missed heartbeats.
 */
final class WorkerSlot implements AutoCloseable {
  private final Home home;
  private final String prefix;
  private final int number;
  private final FileMutex mutex;

  private WorkerSlot(Home home, int number, FileMutex mutex) throws IOException {
    this.home = home;
    // The scheduler cuts a name off at 50 characters, so host and home go in as a digest.
    this.prefix =
        Sha256.of((ThisProcess.hostName() + ":" + home.root().toRealPath()).getBytes(UTF_8))
                .substring(0, 24)
            + "#";
    this.number = number;
    this.mutex = mutex;
  }

  /** Takes the first free seat. */
  static WorkerSlot take(Home home) throws IOException {
    for (int number = 0; ; number++) {
      Optional<FileMutex> mutex =
          FileMutex.acquire(lock(home, Integer.toString(number)), Duration.ZERO);
      if (mutex.isPresent()) {
        return new WorkerSlot(home, number, mutex.get());
      }
    }
  }

  private static Path lock(Home home, String number) throws IOException {
    return home.lock("worker", "seat-" + number);
  }

  /** The worker's name in the queue. */
  String name() {
    return prefix + number;
  }

  /**
   * Does some work if the named worker is of this home and is dead, keeping its seat empty
   * meanwhile.
   */
  void ifDead(String worker, FileMutex.Work<Integer> work) throws IOException {
    if (worker.startsWith(prefix)) {
      FileMutex.attempt(lock(home, worker.substring(prefix.length())), Duration.ZERO, work);
    }
  }

  @Override
  public void close() throws IOException {
    mutex.close();
  }
}
