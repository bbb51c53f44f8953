package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** A test program that was added to a store as "p", and all that the product has said about it. */
final class Subject {
  private final Lab lab;
  private final Path binary;
  private final String bolt;
  private final StringBuilder said = new StringBuilder();

  /** Adds a binary, to be worked on by a BOLT; "" stands for the one that would be found. */
  Subject(Lab lab, Path binary, String bolt) throws IOException {
    this.lab = lab;
    this.binary = binary;
    this.bolt = bolt;
    ok("add", "p", binary);
  }

  /** The BOLT for "newest" or a version's number. A test of a missing version is skipped. */
  static String bolt(String version) {
    if (version.equals("newest")) {
      return "";
    }
    Path file = Path.of("/usr/lib/llvm-" + version + "/bin/llvm-bolt");
    assumeTrue(Files.isExecutable(file), file + " is not installed");
    return file.toString();
  }

  Call wellworn(Object... words) {
    Call call = lab.wellworn(words);
    return bolt.isEmpty() ? call : call.env("WELLWORN_BOLT", bolt);
  }

  Call.Result ok(Object... words) throws IOException {
    Call.Result result = wellworn(words).ok();
    said.append(result.err());
    return result;
  }

  String said() {
    return said.toString();
  }

  /** Runs the product's {@code run} with these arguments. */
  Call.Result run(Object... args) throws IOException {
    Call.Result result = wellworn(join(new Object[] {"run", "p", "--"}, args)).run();
    said.append(result.err());
    return result;
  }

  /** Records a run, which must end and print as the original does. */
  void record(Object... args) throws IOException {
    assertSame(run(args), args);
    assertThat(said()).doesNotContain("cannot be recorded", "crashed on");
  }

  /** Requires that the file that serves now is a release, and behaves as the original. */
  void releaseAgrees(Object... args) throws IOException {
    Path release = lab.served("p");
    assertThat(Elf.open(release).has(".note.bolt_info")).as("%s is BOLT's", release).isTrue();
    assertSame(lab.call(join(new Object[] {release}, args)).run(), args);
  }

  private void assertSame(Call.Result seen, Object... args) throws IOException {
    Call.Result expected = lab.call(join(new Object[] {binary}, args)).run();
    assertThat(seen.out()).as(said()).isNotEmpty().isEqualTo(expected.out());
    assertThat(seen.status()).as(said()).isEqualTo(expected.status());
  }

  /** Makes a release, and returns what was said meanwhile. */
  String release() throws IOException {
    return ok("optimize", "p", "--force").err();
  }

  /** How often a run enters each function from another, by its symbol. */
  Map<String, Long> calls() throws IOException {
    Map<String, Long> calls = new TreeMap<>();
    for (String line : ok("export", "p", "--format", "fdata").out().lines().toList()) {
      String[] field = line.split(" ", -1);
      if (field[5].equals("0") && !field[1].equals(field[4])) {
        calls.merge(field[4].replaceAll("/.*", ""), Long.parseLong(field[7]), Long::sum);
      }
    }
    return calls;
  }

  private static Object[] join(Object[] first, Object[] rest) {
    return Stream.concat(Stream.of(first), Stream.of(rest)).toArray();
  }
}
