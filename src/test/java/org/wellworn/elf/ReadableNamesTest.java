package org.wellworn.elf;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** A separate debug file gives names, if it is of the same build. */
class ReadableNamesTest {
  @RegisterExtension final Lab lab = new Lab();

  private String name;

  private Elf split(String buildId, String link) throws IOException {
    Path linked = lab.compile("traps/exceptions.cpp", "-Wl,--build-id=" + buildId);
    name =
        Functions.addressName(
            Functions.of(Elf.open(linked)).named("_ZL5relayib/1").orElseThrow().address());
    lab.shell(
            "objcopy --only-keep-debug exceptions p.debug && objcopy -S " + link + " exceptions p")
        .ok();
    return Elf.open(lab.file("p"));
  }

  private Map<String, String> readable(Elf file) throws IOException {
    return ReadableNames.forFile(file, file.path(), lab.file("debug"))
        .of(List.of(name, name + ".cold"));
  }

  @Test
  void byBuildId() throws IOException {
    Elf file = split("0xabcdef01", "");
    Path place = Disk.folder(lab.file("debug/.build-id/ab")).resolve("cdef01.debug");
    Files.copy(lab.compile("traps/cold.c"), place);
    assertThat(readable(file)).containsEntry(name, name);
    Files.move(lab.file("p.debug"), place, StandardCopyOption.REPLACE_EXISTING);
    assertThat(readable(file))
        .containsEntry(name, "relay(int, bool)")
        .containsEntry(name + ".cold", "relay(int, bool) [clone .cold]");
  }

  @Test
  void byLinkAndChecksum() throws IOException {
    Elf file = split("none", "--add-gnu-debuglink=p.debug");
    assertThat(readable(file)).containsEntry(name, "relay(int, bool)");
    Files.writeString(lab.file("p.debug"), "changed", StandardOpenOption.APPEND);
    assertThat(readable(file)).containsEntry(name, name);
  }
}
