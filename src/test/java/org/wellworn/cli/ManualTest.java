package org.wellworn.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

class ManualTest {
  @Test
  void theCommandReferenceIsCurrent() {
    assertThat(Lab.ROOT.resolve("docs/commands.md"))
        .as("run scripts/reference")
        .usingCharset(UTF_8)
        .hasContent(Manual.reference());
  }

  @Test
  void everyLinkInTheDocsLeadsSomewhereAndTheReadmeListsEveryPage() throws IOException {
    Path readme = Lab.ROOT.resolve("README.md");
    List<Path> pages =
        Disk.list(Lab.ROOT.resolve("docs")).stream()
            .filter(page -> page.toString().endsWith(".md"))
            .toList();
    pages.forEach(
        page -> assertThat(readme).content(UTF_8).contains("(docs/" + page.getFileName() + ")"));
    for (Path page : Stream.concat(Stream.of(readme), pages.stream()).toList()) {
      Pattern.compile("\\]\\(([^)#:]+)[)#]")
          .matcher(Files.readString(page))
          .results()
          .forEach(
              link ->
                  assertThat(page.resolveSibling(link.group(1))).as("a link in %s", page).exists());
    }
  }
}
