package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/**
 * What experiments have built and measured, by the digest of all that it depends on. An entry
 * appears whole or not at all, so a killed experiment loses only the step that it was at. Several
 * processes may share a cache.
 */
public final class ExperimentCache implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final String LOCK = "lock";

  private final Path root;
  private final long limit;
  private final Path scratch;
  private final FileMutex claim;

  /** Something that takes a while to find out. */
  interface Work<T> {
    T run() throws IOException;
  }

  private ExperimentCache(Path root, long limit, Path scratch, FileMutex claim) {
    this.root = root;
    this.limit = limit;
    this.scratch = scratch;
    this.claim = claim;
  }

  /** Opens a cache of at most {@code limit} bytes, and clears what killed processes left. */
  public static ExperimentCache open(Path folder, long limit) throws IOException {
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new Problem(folder + " is not a folder", "Name a folder for the cache.");
    }
    // A folder of our own inside, since entries are deleted and the user's may hold anything.
    Path root = Disk.folder(folder.resolve("wellworn-cache-1")).toRealPath();
    Path scratches = Disk.folder(root.resolve("scratch"));
    return FileMutex.with(
        root.resolve(LOCK),
        () -> {
          for (Path old : Disk.list(scratches)) {
            FileMutex.attempt(old.resolve(LOCK), Duration.ZERO, () -> deleted(old));
          }
          Path scratch = Files.createTempDirectory(scratches, "");
          FileMutex claim = FileMutex.acquire(scratch.resolve(LOCK), Duration.ZERO).orElseThrow();
          ExperimentCache cache = new ExperimentCache(root, limit, scratch, claim);
          cache.trim(scratch);
          return cache;
        });
  }

  private static boolean deleted(Path folder) throws IOException {
    Disk.delete(folder);
    return true;
  }

  static String key(Object... parts) {
    return Sha256.of(
        Stream.of(parts).map(String::valueOf).collect(Collectors.joining("\0")).getBytes(UTF_8));
  }

  /** A folder of this process, which goes when the cache is closed. */
  Path scratch() {
    return scratch;
  }

  /** An empty folder in the scratch folder. */
  Path emptied(String name) throws IOException {
    Disk.delete(scratch.resolve(name));
    return Disk.folder(scratch.resolve(name));
  }

  /** Where an instrumented copy that runs outside the sandbox looks for its counters. */
  Path live() throws IOException {
    return Disk.folder(root.resolve("live"));
  }

  /** Where BOLT's messages go. It outlives a failure. */
  Path log() {
    return root.resolve("bolt.log");
  }

  /** A large entry, made if need be. It may be gone once another has been made. */
  Path file(String type, String key, Disk.Filler filler) throws IOException {
    Path file = Disk.folder(root.resolve("files")).resolve(type + "-" + key);
    if (!Files.exists(file)) {
      Path draft = Files.createTempFile(scratch, type, "");
      filler.fill(draft);
      Disk.move(draft, file);
      trim(file);
    }
    Files.setLastModifiedTime(file, FileTime.from(Instant.now()));
    return file;
  }

  /** A small entry, found out if need be. These are never dropped. */
  <T> T value(String type, String key, Class<T> javaType, Work<T> work) throws IOException {
    try {
      return JSON.readValue(Files.readAllBytes(valueFile(type, key)), javaType);
    } catch (NoSuchFileException | JsonProcessingException missingOrDamaged) {
      T value = work.run();
      Path draft = Files.write(scratch.resolve("value"), JSON.writeValueAsBytes(value));
      Disk.move(draft, valueFile(type, key));
      return value;
    }
  }

  void forget(String type, String key) throws IOException {
    Files.deleteIfExists(valueFile(type, key));
  }

  private Path valueFile(String type, String key) throws IOException {
    return Disk.folder(root.resolve("values")).resolve(type + "-" + key);
  }

  /** Drops the least recently used files. Profiles go last, as they are small and slow to make. */
  private void trim(Path spared) throws IOException {
    record Entry(Path file, long size, long used) {
      boolean isProfile() {
        return String.valueOf(file.getFileName()).startsWith("profile-");
      }
    }
    List<Entry> entries = new ArrayList<>();
    for (Path file : Disk.list(root.resolve("files"))) {
      entries.add(new Entry(file, Disk.size(file), file.toFile().lastModified()));
    }
    entries.sort(Comparator.comparing(Entry::isProfile).thenComparingLong(Entry::used));
    long excess = entries.stream().mapToLong(Entry::size).sum() - limit;
    for (Entry entry : entries) {
      if (excess > 0 && !entry.file.equals(spared)) {
        Files.deleteIfExists(entry.file);
        excess -= entry.size;
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (claim) {
      FileMutex.with(root.resolve(LOCK), () -> deleted(scratch));
    }
  }
}
