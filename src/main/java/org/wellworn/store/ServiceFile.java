package org.wellworn.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.support.Problem;

/**
 * Looks a service up in pg_service.conf, as psql does. The driver's parser picks its files from
 * JVM-wide settings, and drops the parameters that the driver does not know.
 */
final class ServiceFile {
  /** Where Debian's and Ubuntu's libpq looks for the machine's file. */
  private static final String SYSTEM_FOLDER = "/etc/postgresql-common";

  private ServiceFile() {}

  /** A service's parameters, from the user's file or else from the machine's. */
  static Map<String, String> read(String service, Map<String, String> environment) {
    String home = environment.getOrDefault("HOME", "");
    Path own = Path.of(environment.getOrDefault("PGSERVICEFILE", home + "/.pg_service.conf"));
    Path shared =
        Path.of(environment.getOrDefault("PGSYSCONFDIR", SYSTEM_FOLDER), "pg_service.conf");
    return find(service, own)
        .or(() -> find(service, shared))
        .orElseThrow(
            () ->
                new Problem(
                    "the service '" + service + "' is in neither " + own + " nor " + shared,
                    "Correct PGSERVICE or the URL's service, or name the file with PGSERVICEFILE."));
  }

  private static Optional<Map<String, String>> find(String service, Path file) {
    List<String> lines = lines(file);
    int header = lines.indexOf("[" + service + "]");
    Map<String, String> parameters = new HashMap<>();
    for (int i = header + 1;
        header >= 0 && i < lines.size() && !lines.get(i).startsWith("[");
        i++) {
      String[] pair = lines.get(i).split("=", 2);
      if (pair.length == 2 && pair[0].matches("\\w+") && !pair[0].equals("service")) {
        parameters.putIfAbsent(pair[0], pair[1]);
      } else if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
        throw new Problem(
            file + ":" + (i + 1) + ": this is not a connection parameter",
            "Write NAME=VALUE, with no spaces around the sign. LDAP look-ups and nested services are not supported.");
      }
    }
    return header < 0 ? Optional.empty() : Optional.of(parameters);
  }

  private static List<String> lines(Path file) {
    try {
      return Files.exists(file)
          ? Files.readAllLines(file).stream().map(String::strip).toList()
          : List.of();
    } catch (IOException e) {
      throw new Problem(
          "the service file " + file + " cannot be read",
          "Check its mode, and that it is UTF-8 text.",
          e);
    }
  }
}
