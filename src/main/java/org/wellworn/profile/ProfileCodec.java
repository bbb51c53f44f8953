package org.wellworn.profile;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.wellworn.support.Problem;

/**
 * The stored form of a profile: a version, the names, and the edges, all in varints. A source is
 * stored as its difference from the one before, and a target as its difference from its source, so
 * most take a byte for the function and a byte for the offset.
 */
public final class ProfileCodec {
  private static final int VERSION = 1;

  private ProfileCodec() {}

  /** A ByteArrayOutputStream would take a lock for every byte. */
  private static final class Output {
    private byte[] bytes = new byte[256];
    private int size;

    void add(byte value) {
      makeRoom(1);
      bytes[size++] = value;
    }

    void add(byte[] values) {
      makeRoom(values.length);
      System.arraycopy(values, 0, bytes, size, values.length);
      size += values.length;
    }

    private void makeRoom(int more) {
      if (more > bytes.length - size) {
        bytes = Arrays.copyOf(bytes, Math.addExact(size, Math.max(more, size / 2)));
      }
    }
  }

  /** The bytes of a profile. Equal profiles give equal bytes. */
  public static byte[] encode(Profile profile) {
    Output out = new Output();
    putNumber(out, VERSION);
    putNumber(out, profile.functions().size());
    for (String function : profile.functions()) {
      byte[] name = function.getBytes(UTF_8);
      putNumber(out, name.length);
      out.add(name);
    }
    putNumber(out, profile.size());
    long previous = Profile.OUTSIDE;
    for (int edge = 0; edge < profile.size(); edge++) {
      putPlace(out, profile.from(edge), previous);
      previous = profile.from(edge);
      putPlace(out, profile.to(edge), previous);
      putNumber(out, profile.count(edge));
    }
    return Arrays.copyOf(out.bytes, out.size);
  }

  /**
   * The profile that {@link #encode} stored.
   *
   * @throws Problem if the bytes are damaged or come from a newer version
   */
  public static Profile decode(byte[] bytes) {
    try {
      ByteBuffer in = ByteBuffer.wrap(bytes);
      long version = getNumber(in);
      if (version > VERSION) {
        throw new Problem(
            "a stored profile has format " + version + ", which this version cannot read",
            "Upgrade Wellworn.");
      }
      require(version == VERSION);
      Profile.Builder builder = new Profile.Builder();
      int functions = getLength(in);
      for (int function = 0; function < functions; function++) {
        byte[] name = new byte[getLength(in)];
        in.get(name);
        require(builder.function(new String(name, UTF_8)) == function);
      }
      long from = Profile.OUTSIDE;
      for (int left = getLength(in); left > 0; left--) {
        from = getPlace(in, from, functions);
        builder.add(from, getPlace(in, from, functions), getNumber(in));
      }
      require(!in.hasRemaining());
      return builder.build();
    } catch (BufferUnderflowException e) {
      throw damaged();
    }
  }

  private static void putPlace(Output out, long place, long base) {
    int step = Profile.functionOf(place) - Profile.functionOf(base);
    putSigned(out, step);
    putSigned(out, (long) Profile.offsetOf(place) - (step == 0 ? Profile.offsetOf(base) : 0));
  }

  private static long getPlace(ByteBuffer in, long base, int functions) {
    long step = getSigned(in);
    long function = Profile.functionOf(base) + step;
    long offset = getSigned(in) + (step == 0 ? Profile.offsetOf(base) : 0);
    if (function == -1) {
      return Profile.OUTSIDE;
    }
    require(function >= 0 && function < functions && offset >= 0 && offset <= Integer.MAX_VALUE);
    return Profile.place((int) function, (int) offset);
  }

  private static void putSigned(Output out, long value) {
    putNumber(out, (value << 1) ^ (value >> 63));
  }

  private static long getSigned(ByteBuffer in) {
    long zigzag = getNumber(in);
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  private static void putNumber(Output out, long value) {
    long rest = value;
    for (; rest > 0x7f; rest >>>= 7) {
      out.add((byte) (rest | 0x80));
    }
    out.add((byte) rest);
  }

  private static long getNumber(ByteBuffer in) {
    long value = 0;
    for (int shift = 0; shift < 63; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw damaged();
  }

  /** A number of things that each take a byte or more, so that damage cannot exhaust memory. */
  private static int getLength(ByteBuffer in) {
    long length = getNumber(in);
    require(length <= in.remaining());
    return (int) length;
  }

  private static void require(boolean sound) {
    if (!sound) {
      throw damaged();
    }
  }

  private static Problem damaged() {
    return new Problem(
        "a stored profile is damaged",
        "Restore the store from a backup, or remove the program and add it again.");
  }
}
