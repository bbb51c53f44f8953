package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import org.wellworn.support.Disk;

/** The functions on which one version of BOLT has failed in one build, a name a line. */
record SkipList(Path file) {
  private static final int SHORT_DIGEST = 16;
  static final int MOST_NAMED = 3;

  /** The list for a rewriter's binary and BOLT. It lies beside the logs that explain it. */
  static SkipList of(Rewriter rewriter) throws IOException {
    String build = rewriter.withSymbols().digest().substring(0, SHORT_DIGEST);
    return new SkipList(
        rewriter.log().resolveSibling("skipped-" + build + "-bolt" + rewriter.bolt().version()));
  }

  /** Where verification says why it did not accept each function. */
  Path reasons() {
    return file.resolveSibling(String.valueOf(file.getFileName()).replace("skipped", "unverified"));
  }

  List<String> read() throws IOException {
    return Files.exists(file)
        ? new String(Files.readAllBytes(file), UTF_8).lines().filter(s -> !s.isBlank()).toList()
        : List.of();
  }

  void write(Collection<String> names) throws IOException {
    Disk.write(file, Disk.PRIVATE, (String.join("\n", names) + "\n").getBytes(UTF_8));
  }

  /** The first few names, for a message. */
  static String some(List<String> names) {
    int named = Math.min(MOST_NAMED, names.size());
    return String.join(", ", names.subList(0, named))
        + (names.size() > named ? " and " + (names.size() - named) + " more" : "");
  }
}
