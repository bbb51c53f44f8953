package org.wellworn;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** What scripts/freeze-store kept of a released commit, unpacked into a test's working folder. */
record ReleasedStore(Lab lab) {
  /** The archives of one sort, "local" or "fleet". */
  static List<Path> archives(String sort) throws IOException {
    try (Stream<Path> all = Files.list(Lab.ROOT.resolve("src/test/stores").resolve(sort))) {
      return all.sorted().toList();
    }
  }

  void unpack(Path archive) throws IOException {
    lab.call("tar", "--no-same-owner", "-xpf", archive).ok();
  }

  /** Prepares a script that sees the paths and the host name under which the archive was made. */
  Call shell(String script) {
    return lab.call(
            "unshare",
            Lab.isRoot() ? "-mu" : "-rmu",
            "bash",
            "-ec",
            "hostname frozen; mount --bind . /mnt; cd /mnt/app; " + script)
        .env("W", Lab.WELLWORN);
  }

  /** What the released commit printed. */
  String printed(String name) throws IOException {
    return Files.readString(lab.file("printed/" + name));
  }

  /** Fields may have been added to some JSON since it was printed, but none is gone or changed. */
  void assertKeeps(String name, JsonNode now) throws IOException {
    assertKeeps(now, new ObjectMapper().readTree(printed(name)), name);
  }

  private static void assertKeeps(JsonNode now, JsonNode then, String place) {
    if (then.isObject()) {
      then.properties()
          .forEach(
              field ->
                  assertKeeps(
                      now.path(field.getKey()), field.getValue(), place + "." + field.getKey()));
    } else if (then.isArray()) {
      assertThat(now.size()).as(place).isEqualTo(then.size());
      for (int i = 0; i < then.size(); i++) {
        assertKeeps(now.get(i), then.get(i), place + "[" + i + "]");
      }
    } else {
      assertThat(now).as(place).isEqualTo(then);
    }
  }
}
