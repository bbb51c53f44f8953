package org.wellworn.profile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

class ProfileFormatsTest {
  private static final List<String> NAMES =
      List.of("f", "f/1", "ff", "f f", "f\\", "\\", " ", "t\tab", "größe", "[unknown]", "1", "$0");

  @Property(seed = "1", tries = 300)
  void bothFormatsGiveBackTheProfile(@ForAll long seed) throws IOException {
    Profile profile = profile(new Random(seed));
    assertThat(read(fdata(profile))).isEqualTo(new Fdata.Branches(profile));
    assertThat(ProfileCodec.decode(ProfileCodec.encode(profile))).isEqualTo(profile);
  }

  @Property(seed = "2", tries = 2000)
  void damagedTextIsReadOrRefusedByName(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    byte[] file = fdata(profile(random));
    try {
      Fdata read = read(damage(random.nextInt(4) == 0 ? Zstd.compress(file) : file, random));
      assertThat(((Fdata.Branches) read).profile().size()).isPositive();
    } catch (Problem refusal) {
      assertThat(refusal).hasMessageStartingWith("p.fdata");
    }
  }

  @Property(seed = "3", tries = 2000)
  void damagedBytesGiveASoundProfileOrAProblem(@ForAll long seed) {
    Random random = new Random(seed);
    byte[] bytes = ProfileCodec.encode(profile(random));
    assertThatThrownBy(
            () -> ProfileCodec.decode(Arrays.copyOf(bytes, random.nextInt(bytes.length))))
        .isInstanceOf(Problem.class);
    Profile decoded;
    try {
      decoded = ProfileCodec.decode(damage(bytes, random));
    } catch (Problem refusal) {
      assertThat(refusal).hasMessageStartingWith("a stored profile");
      return;
    }
    assertThat(ProfileCodec.decode(ProfileCodec.encode(decoded))).isEqualTo(decoded);
  }

  @Example
  void theFirstStoredFormatStaysReadable() {
    byte[] stored = {1, 1, 1, 'f', 1, 2, 8, 0, 3, (byte) 0xac, 2};
    assertThat(ProfileCodec.decode(stored))
        .isEqualTo(new Profile.Builder().add("f", 4, "f", 2, 300).build());
  }

  private static Profile profile(Random random) {
    Profile.Builder builder = new Profile.Builder().add("main", 0, "main", 1, 1);
    for (int left = random.nextInt(30); left > 0; left--) {
      long count = random.nextLong() >>> (1 + random.nextInt(63));
      builder.add(place(builder, random), place(builder, random), count);
    }
    return builder.build();
  }

  private static long place(Profile.Builder builder, Random random) {
    int function = builder.function(NAMES.get(random.nextInt(NAMES.size())));
    int offset = random.nextInt() >>> (1 + random.nextInt(31));
    return random.nextInt(8) == 0 ? Profile.OUTSIDE : Profile.place(function, offset);
  }

  private static byte[] damage(byte[] bytes, Random random) {
    byte[] damaged = Arrays.copyOf(bytes, bytes.length - (random.nextInt(4) == 0 ? 3 : 0));
    for (int left = 1 + random.nextInt(3); left > 0; left--) {
      damaged[random.nextInt(damaged.length)] =
          (byte) (random.nextBoolean() ? random.nextInt() : " \\\r\n09".charAt(random.nextInt(6)));
    }
    return damaged;
  }

  private static byte[] fdata(Profile profile) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    FdataWriter.write(profile, out);
    return out.toByteArray();
  }

  private static Fdata read(byte[] file) {
    try (TextInput input = TextInput.open(new ByteArrayInputStream(file), "p.fdata")) {
      return FdataReader.read(input, FunctionCheck.NONE);
    }
  }
}
