package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

class CachegrindIT {
  @RegisterExtension final Lab lab = new Lab();

  private Cachegrind.Counts count(Path program) throws IOException {
    Path report = lab.file("report");
    Files.deleteIfExists(report);
    List<Object> command =
        new ArrayList<>(Cachegrind.find().wrapper(Cachegrind.Geometry.DEFAULT, report.toString()));
    command.addAll(List.of(program, "a", 300));
    lab.call(command.toArray()).env("HOME", lab.file("user").toString()).ok();
    return Cachegrind.read(report).orElseThrow();
  }

  @Test
  void theUsersOwnOptionsChangeNothing() throws IOException {
    Path program = lab.compile("branchy.c");
    Cachegrind.Counts plain = count(program);
    // Cachegrind would refuse both of these, which are memcheck's.
    lab.write("user/.valgrindrc", "--leak-check=full\n");
    lab.write(".valgrindrc", "--track-origins=yes\n");
    assertThat(count(program)).isEqualTo(plain);
  }
}
