package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.wellworn.support.Problem;

/**
 * Looks a login up in a file of HOST:PORT:DATABASE:USER:PASSWORD lines, as psql does. The driver's
 * PgPassParser cannot do this for us: it picks its file from JVM-wide settings and so cannot be
 * given the URL's passfile, and it does not accept a file that holds only the password.
 */
record PasswordFile(String host, int port, String database, String user) {
  private static final Pattern LINE = Pattern.compile("((?:\\\\.|[^:\\\\])*+):".repeat(4) + "(.*)");

  /** The password in ~/.pgpass, or "". */
  String inHome(String home) {
    Path file = Path.of(home, ".pgpass");
    return !home.isEmpty() && Files.isReadable(file) ? find(lines(file)) : "";
  }

  /** The password in a file that the user named, which may also hold the password alone. */
  String inNamed(String file) {
    List<String> lines = lines(Path.of(file));
    return lines.size() == 1 && !LINE.matcher(lines.get(0)).matches() ? lines.get(0) : find(lines);
  }

  private String find(List<String> lines) {
    List<String> wanted = List.of(host, "" + port, database, user);
    for (String line : lines) {
      Matcher fields = LINE.matcher(line);
      if (fields.matches()
          && IntStream.range(0, wanted.size())
              .allMatch(i -> fits(fields.group(i + 1), wanted.get(i)))) {
        return unescape(fields.group(wanted.size() + 1));
      }
    }
    return "";
  }

  private static boolean fits(String field, String value) {
    return field.equals("*") || unescape(field).equals(value);
  }

  private static String unescape(String field) {
    return field.replaceAll("\\\\(.)", "$1");
  }

  private static List<String> lines(Path file) {
    try {
      return Files.readAllLines(file);
    } catch (IOException e) {
      throw new Problem(
          "the password file " + file + " cannot be read",
          "Check its path and its mode, and that it is UTF-8 text.",
          e);
    }
  }
}
