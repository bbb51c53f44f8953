package org.wellworn.store;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import org.jdbi.v3.core.Handle;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/** One program's originals and releases on their way between hosts, each known by its digest. */
public final class Executables {
  /** Files travel in parts, so that neither side holds a whole one in memory. */
  private static final int PART_BYTES = 2 << 20;

  /** Parts are unpacked before their digest is known, so a forged file must not fill the disk. */
  private static final int MOST_PARTS = 4096;

  private final Handle handle;
  private final String program;

  Executables(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /** Whether there is a file under this digest. */
  public boolean has(String digest) {
    return handle
        .select(
            "SELECT 1 FROM executables WHERE program = ? AND digest = ? AND part = 0",
            program,
            digest)
        .map((row, context) -> true)
        .findOne()
        .isPresent();
  }

  /** Stores a file, in place of anything under its digest, and returns that digest. */
  public String put(Path file) throws IOException {
    String digest = Sha256.of(file);
    delete(digest);
    try (InputStream in = Files.newInputStream(file)) {
      for (int part = 0; ; part++) {
        byte[] bytes = in.readNBytes(PART_BYTES);
        if (bytes.length == 0) {
          return digest;
        }
        handle.execute(
            "INSERT INTO executables VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
            program,
            digest,
            part,
            Blobs.pack(out -> out.write(bytes)));
      }
    }
  }

  /** Writes a stored file out, and says whether it has the digest that it is stored under. */
  public boolean fetch(String digest, Path file) throws IOException {
    try (OutputStream out = Files.newOutputStream(file)) {
      for (int part = 0; part < MOST_PARTS; part++) {
        Optional<byte[]> data =
            handle
                .select(
                    "SELECT data FROM executables WHERE program = ? AND digest = ? AND part = ?",
                    program,
                    digest,
                    part)
                .map((row, context) -> row.getBytes(1))
                .findOne();
        if (data.isEmpty()) {
          break;
        }
        out.write(Blobs.unpack(data.get(), in -> in.readNBytes(PART_BYTES + 1)));
      }
    } catch (Problem damaged) {
      return false;
    }
    return Sha256.of(file).equals(digest);
  }

  /** Deletes all files but these. */
  public void retain(Set<String> digests) {
    handle
        .select("SELECT digest FROM executables WHERE program = ? AND part = 0", program)
        .map((row, context) -> row.getString(1))
        .list()
        .stream()
        .filter(digest -> !digests.contains(digest))
        .forEach(this::delete);
  }

  private void delete(String digest) {
    handle.execute("DELETE FROM executables WHERE program = ? AND digest = ?", program, digest);
  }
}
