package org.wellworn.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** The C modules, each a source file with its header, include each other in one direction only. */
class IncludesTest {
  private static final Pattern INCLUDE = Pattern.compile("#include \"(\\w+)\\.h\"");

  @Test
  void thereIsNoCycle() throws IOException {
    Map<String, Set<String>> uses = new TreeMap<>();
    for (Path file : Disk.list(Lab.ROOT.resolve("src/main/c"))) {
      String module = file.getFileName().toString().replaceAll("\\.[ch]$", "");
      Set<String> used = uses.computeIfAbsent(module, key -> new TreeSet<>());
      INCLUDE.matcher(Files.readString(file)).results().forEach(found -> used.add(found.group(1)));
      used.remove(module);
    }
    assertThat(uses.get("main")).contains("sandbox");
    for (int round = uses.size(); round > 0; round--) {
      uses.values().removeIf(used -> Collections.disjoint(used, uses.keySet()));
    }
    assertThat(uses).as("the modules that are in a cycle, or use one").isEmpty();
  }
}
