package org.wellworn.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.wellworn.support.Problem;

/**
 * Where a fleet's database is. Neither its text nor its errors show the password.
 *
 * @param password "" if there is none
 * @param options the rest of the URL's query, for the driver
 */
public record Address(
    String host,
    int port,
    String database,
    String user,
    String password,
    Map<String, String> options) {
  /** The variable that holds the URL. */
  public static final String VARIABLE = "WELLWORN_STORE";

  private static final int STANDARD_PORT = 5432;
  private static final int LAST_PORT = 65_535;

  /** The login runs to the last @, so no part of an unescaped password is taken for the host. */
  private static final Pattern URL =
      Pattern.compile(
          "(?s)postgres(?:ql)?://(?:(?<user>[^:]*)(?::(?<password>.*))?@)?"
              + "(?<host>[\\w.-]+|\\[[\\p{XDigit}:.]+])(?::(?<port>\\d{1,5}))?"
              + "(?:/(?<database>[^?@/]*))?(?:\\?(?<query>[^@]*))?");

  /** The address in an environment, if it has one, with a password from there or from a file. */
  public static Optional<Address> in(Map<String, String> environment) {
    String url = environment.getOrDefault(VARIABLE, "").strip();
    return url.isEmpty() ? Optional.empty() : Optional.of(parse(url, environment));
  }

  private static Address parse(String url, Map<String, String> environment) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw malformed("is not a PostgreSQL URL");
    }
    int port = parts.group("port") == null ? STANDARD_PORT : Integer.parseInt(parts.group("port"));
    if (port < 1 || port > LAST_PORT) {
      throw malformed("has a port that is not from 1 to " + LAST_PORT);
    }
    Map<String, String> options = options(parts.group("query"));
    String user =
        first(options.remove("user"), decode(parts.group("user")), System.getProperty("user.name"));
    String database = first(decode(parts.group("database")), user);
    String host = parts.group("host");
    String file = first(options.remove("passfile"), environment.get("PGPASSFILE"));
    String password =
        first(
            options.remove("password"),
            decode(parts.group("password")),
            environment.get("PGPASSWORD"));
    if (password.isEmpty()) {
      PasswordFile passwords = new PasswordFile(host, port, database, user);
      password =
          file.isEmpty()
              ? passwords.inHome(environment.getOrDefault("HOME", ""))
              : passwords.inNamed(file);
    }
    return new Address(host, port, database, user, password, Map.copyOf(options));
  }

  private static Map<String, String> options(@Nullable String query) {
    Map<String, String> options = new HashMap<>();
    for (String pair : Objects.requireNonNullElse(query, "").split("&", -1)) {
      int equals = pair.indexOf('=');
      if (equals > 0) {
        options.put(decode(pair.substring(0, equals)), decode(pair.substring(equals + 1)));
      } else if (!pair.isEmpty()) {
        throw malformed("has an option without a value");
      }
    }
    return options;
  }

  private static String first(@Nullable String... choices) {
    for (String choice : choices) {
      if (choice != null && !choice.isEmpty()) {
        return choice;
      }
    }
    return "";
  }

  @SuppressWarnings("UnusedException") // the cause quotes the text, which may be the password
  private static String decode(@Nullable String text) {
    try {
      return text == null ? "" : URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      throw malformed("has a % that is not followed by two hexadecimal digits");
    }
  }

  private static Problem malformed(String flaw) {
    return new Problem(
        VARIABLE + " " + flaw,
        "Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %25 for % and %40 for @; or unset it to use the local store.");
  }

  @Override
  public String toString() {
    return "postgresql://" + user + "@" + host + ":" + port + "/" + database;
  }
}
