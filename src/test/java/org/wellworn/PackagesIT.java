package org.wellworn;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** The Debian package, the archive and the library, each away from the checkout. */
class PackagesIT {
  private static final String MAIN_JOB =
      """
      set -e
      wellworn add b branchy
      wellworn run b -- a >recorded
      wellworn optimize b --force
      wellworn install b --sample 0
      ./branchy a | cmp - recorded
      wellworn status b --json
      """;

  @RegisterExtension final Lab lab = new Lab();

  private static Path built(String ending) throws IOException {
    return Disk.list(Lab.ROOT.resolve("target")).stream()
        .filter(
            file ->
                file.getFileName().toString().startsWith("wellworn")
                    && file.toString().endsWith(ending))
        .findFirst()
        .orElseThrow();
  }

  /** The newest JDK on the machine, which is a second one where there are several. */
  private static Path newestJava() throws IOException {
    Map<Integer, Path> homes =
        new TreeMap<>(
            Map.of(Runtime.version().feature(), Path.of(System.getProperty("java.home"))));
    for (Path home : Disk.list(Path.of("/usr/lib/jvm"))) {
      if (Files.isRegularFile(home.resolve("release"))) {
        Pattern.compile("JAVA_VERSION=\"(\\d+)")
            .matcher(Files.readString(home.resolve("release")))
            .results()
            .forEach(version -> homes.put(Integer.valueOf(version.group(1)), home));
      }
    }
    return homes.get(Collections.max(homes.keySet()));
  }

  private void doesTheMainJob(String bin, Path java) throws IOException {
    lab.compile("branchy.c");
    Call.Result result =
        lab.shellAsOrdinaryUser("PATH=\"$PWD/" + bin + ":$PATH\"\n" + MAIN_JOB)
            .env("JAVA_HOME", java.toString())
            .ok();
    assertThat(result.json().get("release").asInt()).isEqualTo(1);
    assertThat(result.json().get("installed").asBoolean()).isTrue();
    assertThat(result.err()).doesNotContain("WARNING");
  }

  @Test
  void theDebianPackageHasItsPartsAndDoesTheMainJob() throws IOException {
    lab.call("dpkg-deb", "-x", built(".deb"), "root").ok();
    assertThat(lab.file("root/usr/lib/systemd/user/wellworn-worker.service")).exists();
    assertThat(lab.shell("man -l root/usr/share/man/man1/wellworn-optimize.1").ok().out())
        .contains("--force", "SYNOPSIS");
    String complete =
        "source root/usr/share/bash-completion/completions/wellworn; COMP_WORDS=(wellworn opt); COMP_CWORD=1; COMP_LINE='wellworn opt'; _complete_wellworn; echo \"${COMPREPLY[*]}\"";
    assertThat(lab.shell(complete).ok().out()).isEqualTo("optimize\n");
    doesTheMainJob("root/usr/bin", Path.of(System.getProperty("java.home")));
  }

  @Test
  void theArchiveDoesTheMainJobFromAnyFolderOnTheNewestJava() throws IOException {
    Files.createDirectory(lab.file("some where"));
    lab.call("tar", "-xzf", built(".tar.gz"), "-C", "some where", "--strip-components=1").ok();
    doesTheMainJob("some where/bin", newestJava());
  }

  @Test
  void theLibrarysExampleRunsOnTheModelsJarAlone() throws IOException {
    Matcher example =
        Pattern.compile("(?s)```java\n(.*?)```.*?```text\n(.*?)```")
            .matcher(Files.readString(Lab.ROOT.resolve("docs/library.md")));
    assertThat(example.find()).isTrue();
    Path fastutil =
        Disk.list(Lab.ROOT.resolve("target/dist/lib")).stream()
            .filter(jar -> jar.toString().contains("fastutil"))
            .findFirst()
            .orElseThrow();
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    assertThat(
            lab.call(
                    java,
                    "-cp",
                    built("-models.jar") + ":" + fastutil,
                    lab.write("Example.java", example.group(1)))
                .ok()
                .out())
        .isEqualTo(example.group(2));
  }
}
