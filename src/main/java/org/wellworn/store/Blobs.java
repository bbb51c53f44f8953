package org.wellworn.store;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.support.Problem;

/** The store's blobs: zstd frames with a checksum. */
final class Blobs {
  private static final int LEVEL = 1;
  private static final int BUFFER = 1 << 16;

  private Blobs() {}

  interface Packer {
    void write(DataOutputStream out) throws IOException;
  }

  interface Unpacker<T> {
    T read(DataInputStream in) throws IOException;
  }

  static byte[] pack(Packer packer) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (DataOutputStream out =
        new DataOutputStream(
            new BufferedOutputStream(
                new ZstdOutputStreamNoFinalizer(bytes, LEVEL).setChecksum(true), BUFFER))) {
      packer.write(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  static <T> T unpack(byte[] data, Unpacker<T> unpacker) {
    try (DataInputStream in =
        new DataInputStream(
            new BufferedInputStream(
                new ZstdInputStreamNoFinalizer(new ByteArrayInputStream(data)), BUFFER))) {
      return unpacker.read(in);
    } catch (IOException e) {
      throw new Problem(
          "a history in the store is damaged (" + e.getMessage() + ")",
          "Restore the store from a backup, or remove the program and add it again.",
          e);
    }
  }

  static Profile unpackProfile(byte[] data) {
    return ProfileCodec.decode(unpack(data, DataInputStream::readAllBytes));
  }
}
