package org.wellworn.formats;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.Bolt;
import org.wellworn.elf.Elf;
import org.wellworn.lab.Lab;
import org.wellworn.match.BuildMatch;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/** Profiles that stock BOLT wrote, whole and damaged. */
class TextProfilesTest {
  private static final String WHOLE = "-fno-reorder-blocks-and-partition";

  @RegisterExtension final Lab lab = new Lab();

  private Path program;
  private TextProfiles profiles;
  private String fdata;
  private String yaml;

  @BeforeEach
  void recordWithAStockTwin() throws IOException {
    program = lab.compileAs("p", "evolving.c", WHOLE);
    lab.shell(
            "$B p -instrument -instrumentation-file=$PWD/p.fdata -o twin && ./twin"
                + " && $B p -data p.fdata -w p.yaml -o /dev/null")
        .env("B", Bolt.find("").executable().toString())
        .ok();
    profiles = new TextProfiles(Elf.open(program));
    fdata = Files.readString(lab.file("p.fdata"));
    yaml = Files.readString(lab.file("p.yaml"));
  }

  @Test
  void everyFormGivesTheSameCounts() {
    Profile plain = read(fdata);
    assertThat(read(fdata.replace("mix/1", "mix/evolving.c/1"))).isEqualTo(plain);
    assertThat(read("\ufeff\r\n" + fdata.replace("\n", "\r\n\r\n").strip())).isEqualTo(plain);
    assertThat(read(yaml.replace("\n", "\r\n").strip())).isEqualTo(read(yaml));
    assertThat(ownEdges(read(yaml))).isNotEmpty().isEqualTo(ownEdges(plain));
    // Branch records also hold returns, which are dropped.
    assertThat(ownEdges(read("boltedcollection\n" + fdata + "1 mix/1 1 1 step 2 0 9\n")))
        .isEqualTo(ownEdges(plain));
    assertThat(read("no_lbr cpu-clock\n1 step 0 10\n").functions()).contains("step");
  }

  @Test
  void aCutFileOrAnotherBuildIsRefused() throws IOException {
    String call =
        fdata.lines().filter(line -> line.matches("1 main .* step 0 0 .*")).toList().get(0);
    String last = fdata.replace(call + "\n", "") + call;
    assertThat(read(last)).isEqualTo(read(fdata));
    assertThatThrownBy(() -> read(last.substring(0, last.length() - 1)))
        .hasMessageContainingAll("file:", "500 where", "5000");
    assertThatThrownBy(() -> read(yaml.substring(0, yaml.lastIndexOf("  - name"))))
        .hasMessageContainingAll("file:", "truncated");
    profiles = new TextProfiles(Elf.open(lab.compileAs("q", "evolving.c", "-O0")));
    for (String text : List.of(fdata, yaml)) {
      assertThatThrownBy(() -> read(text)).hasMessageMatching("file:\\d+: .* has no .*");
    }
  }

  @Test
  void damageGivesAProfileOrAProblem() {
    Random random = new Random(1);
    List<String> scraps =
        List.of("", "-", "\n", " ", "9".repeat(19), "[", "{", ": ", "~", "*a", "0");
    int refused = 0;
    for (int round = 0; round < 400; round++) {
      StringBuilder text = new StringBuilder(round % 2 == 0 ? fdata : yaml);
      int at = random.nextInt(text.length());
      text.replace(at, at + random.nextInt(6), scraps.get(random.nextInt(scraps.size())));
      try {
        read(text.toString());
      } catch (Problem problem) {
        assertThat(problem).hasMessageMatching("file:\\d+: .*");
        refused++;
      }
    }
    assertThat(refused).isBetween(100, 399);
  }

  @Test
  void aCarriedProfileIsCloseToAFreshOne() throws IOException {
    Path next = lab.compileAs("q", "evolving.c", WHOLE, "-DNEXT");
    lab.shell("$B q -instrument -instrumentation-file=$PWD/q.fdata -o twin && ./twin")
        .env("B", Bolt.find("").executable().toString())
        .ok();
    Profile old = read(fdata);
    Profile carried = new BuildMatch(Elf.open(program), Elf.open(next), old).apply(old);
    profiles = new TextProfiles(Elf.open(next));
    Profile fresh = read(Files.readString(lab.file("q.fdata")));
    assertThat(ownEdges(carried).stream().map(edge -> edge.split("=", 2)[0]))
        .as("no code that runs is left cold")
        .containsAll(ownEdges(fresh).stream().map(edge -> edge.split("=", 2)[0]).toList());
    assertThat(carried.total() / fresh.total()).isBetween(0.7, 1.4);
    assertThat(new BuildMatch(Elf.open(program), Elf.open(program), old).apply(old)).isEqualTo(old);
  }

  /** The edges that leave the program's two hot functions. */
  private static List<String> ownEdges(Profile profile) {
    return IntStream.range(0, profile.size())
        .filter(e -> name(profile, profile.from(e)).matches("(step|mix|stir).*"))
        .mapToObj(
            e ->
                name(profile, profile.from(e))
                    + name(profile, profile.to(e))
                    + "="
                    + profile.count(e))
        .toList();
  }

  private static String name(Profile profile, long place) {
    return place == Profile.OUTSIDE
        ? "outside "
        : profile.functions().get(Profile.functionOf(place)) + "+" + Profile.offsetOf(place) + " ";
  }

  private Profile read(String text) {
    return profiles.read(TextInput.open(new ByteArrayInputStream(text.getBytes(UTF_8)), "file"));
  }
}
