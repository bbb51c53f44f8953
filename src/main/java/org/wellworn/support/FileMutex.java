package org.wellworn.support;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A lock among processes and threads, which the kernel frees when its holder dies. It is not
 * re-entrant. The native parts take the same kind of lock.
 */
public final class FileMutex implements AutoCloseable {
  /** Closing any channel to a file drops the process's lock on it, so threads queue here first. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private static final long POLL_MILLISECONDS = 20;

  private final Path file;
  private final FileChannel channel;

  private FileMutex(Path file, FileChannel channel) {
    this.file = file;
    this.channel = channel;
  }

  /** Work that is done under a lock. */
  @FunctionalInterface
  public interface Work<T> {
    /** Does it. */
    T run() throws IOException;
  }

  /** Does some work under a lock, waiting for as long as another holds it. */
  public static <T> T with(Path file, Work<T> work) throws IOException {
    return attempt(file, Duration.ofDays(365), work).orElseThrow();
  }

  /** Does some work under a lock, unless another still holds it after this long. */
  public static <T> Optional<T> attempt(Path file, Duration patience, Work<T> work)
      throws IOException {
    Optional<FileMutex> mutex = acquire(file, patience);
    try {
      return mutex.isPresent() ? Optional.of(work.run()) : Optional.empty();
    } finally {
      if (mutex.isPresent()) {
        mutex.get().close();
      }
    }
  }

  /** Takes a lock, unless another still holds it after this long. */
  public static Optional<FileMutex> acquire(Path file, Duration patience) throws IOException {
    long start = System.nanoTime();
    while (true) {
      Optional<FileMutex> mutex = tryOnce(file.toAbsolutePath());
      if (mutex.isPresent() || System.nanoTime() - start >= patience.toNanos()) {
        return mutex;
      }
      try {
        Thread.sleep(POLL_MILLISECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new java.io.InterruptedIOException("interrupted while waiting for " + file);
      }
    }
  }

  private static Optional<FileMutex> tryOnce(Path file) throws IOException {
    if (!HELD.add(file)) {
      return Optional.empty();
    }
    FileChannel channel = null;
    boolean locked = false;
    try {
      channel =
          FileChannel.open(
              file,
              Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE),
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      locked = channel.tryLock() != null;
      return locked ? Optional.of(new FileMutex(file, channel)) : Optional.empty();
    } finally {
      if (!locked) {
        if (channel != null) {
          channel.close();
        }
        HELD.remove(file);
      }
    }
  }

  @Override
  public void close() throws IOException {
    try {
      channel.close();
    } finally {
      HELD.remove(file);
    }
  }
}
