package org.wellworn.fleet;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a signature covers: all that decides which bytes a host starts for a release.
 *
 * @param digests of its executables, the general one first
 */
record Manifest(String program, String build, int number, List<String> digests, String routes) {
  private static final Pattern FORM =
      Pattern.compile(
          "wellworn release 1\nprogram (.+)\nbuild (\\w+)\nnumber (\\d{1,9})\n"
              + "executables ([0-9a-f ]+)\nroutes\n((?s).*)");

  static Optional<Manifest> parse(String text) {
    Matcher parts = FORM.matcher(text);
    return parts.matches()
        ? Optional.of(
            new Manifest(
                parts.group(1),
                parts.group(2),
                Integer.parseInt(parts.group(3)),
                List.of(parts.group(4).split(" ", -1)),
                parts.group(5)))
        : Optional.empty();
  }

  /** The text that is signed. */
  String text() {
    return String.join(
        "\n",
        "wellworn release 1",
        "program " + program,
        "build " + build,
        "number " + number,
        "executables " + String.join(" ", digests),
        "routes",
        routes);
  }
}
