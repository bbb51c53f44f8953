package org.wellworn.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TextInputTest {
  private static final String TEXT = "one\n\n  naïve 𝄞\t\n" + "long".repeat(20_000) + "\nlast\n";

  @Test
  void everyEncodingEndingAndCompressionGivesTheSameText() throws IOException {
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE")) {
      for (String mark : List.of("", "\ufeff")) {
        for (String ending : List.of("\n", "\r\n", "\r")) {
          byte[] bytes = (mark + TEXT.stripTrailing().replace("\n", ending)).getBytes(charset);
          for (byte[] file : List.of(bytes, gzip(bytes), gzip(Zstd.compress(bytes)))) {
            assertThat(text(file)).as(charset).isEqualTo(TEXT);
          }
        }
      }
    }
  }

  @Test
  void joinedPartsAreAllReadEvenFromAPipeThatTrickles() throws IOException {
    byte[] a = "a\r\n".getBytes(UTF_8);
    byte[] b = "\ufeffb\r\n".getBytes(UTF_8);
    for (byte[] file :
        List.of(join(a, b), join(gzip(a), gzip(b)), join(Zstd.compress(a), Zstd.compress(b)))) {
      InputStream pipe =
          new ByteArrayInputStream(file) {
            @Override
            public synchronized int read(byte[] buffer, int offset, int length) {
              return super.read(buffer, offset, Math.min(length, 1));
            }

            @Override
            public synchronized int available() {
              return 0;
            }
          };
      assertThat(TextInput.open(pipe, "pipe").text()).isEqualTo("a\nb\n");
      assertThat(text(file)).isEqualTo("a\nb\n");
    }
  }

  @Test
  void compressedDataCutAnywhereIsRefused() throws IOException {
    byte[] bytes = "first line\nsecond line\n".getBytes(UTF_8);
    for (byte[] part : List.of(gzip(bytes), Zstd.compress(bytes))) {
      byte[] both = join(part, part);
      for (int length = 4; length < both.length; length++) {
        if (length != part.length) {
          assertRefused(Arrays.copyOf(both, length), "f:\\d: .*(truncated|damaged).*");
        }
      }
    }
    assertRefused(join(gzip(bytes), Zstd.compress(bytes)), ".*other bytes follow.*");
  }

  @Test
  void undecodableBytesAreRefusedAtTheirLine() {
    assertRefused("a\nb\ncafé\n".getBytes(ISO_8859_1), "f:3: bytes that are not valid.*");
    assertRefused(join("a\nb\n".getBytes(UTF_16LE), new byte[] {'c'}), "f:3: bytes that.*");
    assertRefused("\177ELF\2\1\1\0".getBytes(UTF_8), "f:1: a zero byte.*");
    assertRefused("BZh91AY&SY".getBytes(UTF_8), "f is packed with xz, bzip2.*");
  }

  @Test
  void limitsAreKept() throws IOException {
    String longest = "x".repeat(TextInput.MAX_LINE_BYTES) + "\n";
    assertThat(text(longest.getBytes(UTF_8))).isEqualTo(longest);
    assertRefused(("a\nx" + longest).getBytes(UTF_8), "f:2: the line is longer.*");
    assertRefused(" \n".repeat(600_000).getBytes(UTF_8), ".*blank lines.*");
    assertRefused(longest.repeat(5).getBytes(UTF_8), "f holds more than 4 MiB.*");
    assertRefused(gzip(gzip(gzip(gzip(gzip(new byte[] {'a'}))))), ".*more than 4 times over");
    InputStream bomb =
        Decompression.open(new ByteArrayInputStream(Zstd.compress(new byte[20 << 20])), "f");
    assertThatThrownBy(() -> bomb.transferTo(OutputStream.nullOutputStream()))
        .hasMessageContaining("compression bomb");
  }

  @Test
  void aLineCanBeReadAgain() {
    TextInput input = TextInput.open(new ByteArrayInputStream("a\nb".getBytes(UTF_8)), "f");
    input.next();
    input.pushBack();
    assertThat(input.text()).isEqualTo("a\nb\n");
    assertThat(input.lineNumber()).isEqualTo(2);
  }

  @Test
  void aWrongPathIsNamed(@TempDir Path folder) {
    assertThatThrownBy(() -> TextInput.open(folder)).hasMessage(folder + " is a folder");
    assertThatThrownBy(() -> TextInput.open(folder.resolve("x")))
        .hasMessageEndingWith("x does not exist");
  }

  private static void assertRefused(byte[] file, String message) {
    assertThatThrownBy(() -> text(file), "%d bytes", file.length)
        .isInstanceOf(Problem.class)
        .hasMessageMatching(message);
  }

  private static String text(byte[] file) {
    try (TextInput input = TextInput.open(new ByteArrayInputStream(file), "f")) {
      return input.text();
    }
  }

  private static byte[] join(byte[] a, byte[] b) {
    byte[] both = Arrays.copyOf(a, a.length + b.length);
    System.arraycopy(b, 0, both, a.length, b.length);
    return both;
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }
}
