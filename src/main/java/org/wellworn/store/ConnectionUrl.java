package org.wellworn.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.support.Problem;

/**
 * Converts between a URL and libpq's connection parameters. The driver's parser cannot do this: it
 * knows no login before the host, and no socket folders. No error quotes a value, since a mistyped
 * URL may have the password anywhere.
 */
final class ConnectionUrl {
  private static final Pattern SCHEME = Pattern.compile("postgres(?:ql)?://");
  private static final Pattern SERVER =
      Pattern.compile("(?:\\[(?<ip>[^\\]@]+)]|(?<name>[^:\\[@]*))(?::(?<port>(?:\\d|%3\\d)*))?");
  private static final Pattern FIRST_PARAMETER = Pattern.compile("\\?(\\w+)=");

  private ConnectionUrl() {}

  /** The parameters in a URL. One in the query takes the place of the same one before it. */
  static Map<String, String> parse(String url) {
    Matcher scheme = SCHEME.matcher(url);
    if (!scheme.lookingAt()) {
      throw malformed("is not a PostgreSQL URL");
    }
    String rest = url.substring(scheme.end());
    int loginEnd = loginEnd(rest);
    Map<String, String> parameters = new TreeMap<>();
    String[] login = rest.substring(0, Math.max(0, loginEnd)).split(":", 2);
    putUnlessEmpty(parameters, "user", login[0]);
    putUnlessEmpty(parameters, "password", login.length > 1 ? login[1] : "");
    String[] query = rest.substring(loginEnd + 1).split("\\?", 2);
    String[] path = query[0].split("/", 2);
    readServers(path[0], parameters);
    putUnlessEmpty(parameters, "dbname", path.length > 1 ? path[1] : "");
    readQuery(query.length > 1 ? query[1] : "", parameters);
    return parameters;
  }

  /** A URL that {@link #parse} turns into these parameters. */
  static String format(Map<String, String> parameters) {
    return new TreeMap<>(parameters)
        .entrySet().stream()
            .map(parameter -> encode(parameter.getKey()) + "=" + encode(parameter.getValue()))
            .collect(Collectors.joining("&", "postgresql:///?", ""));
  }

  /**
   * Where the login ends, or -1. For libpq, that is at the first @ before any slash. Where libpq
   * would then find no valid host, the password has signs that were not escaped.
   */
  private static int loginEnd(String text) {
    int end = before(text, '/').indexOf('@');
    Matcher query = FIRST_PARAMETER.matcher(text.substring(0, Math.max(0, end)));
    if (query.find() && Parameters.isKnown(query.group(1))) {
      end = -1;
    }
    String front = before(text.substring(end + 1), '?');
    if (front.indexOf('@') < 0) {
      return end;
    } else if (Stream.of(before(front, '/').split(",", -1)).allMatch(SERVER.asMatchPredicate())) {
      throw malformed("has either an @ in the database's name or a / in the password");
    }
    return end + 1 + front.lastIndexOf('@');
  }

  private static String before(String text, char sign) {
    int at = text.indexOf(sign);
    return at < 0 ? text : text.substring(0, at);
  }

  private static void readServers(String text, Map<String, String> parameters) {
    List<String> hosts = new ArrayList<>();
    List<String> ports = new ArrayList<>();
    for (String each : text.split(",", -1)) {
      Matcher server = SERVER.matcher(each);
      if (!server.matches()) {
        throw malformed("has a host that is not of the form NAME:PORT or [IPV6]:PORT");
      }
      hosts.add(Objects.requireNonNullElse(server.group("ip"), server.group("name")));
      ports.add(Objects.requireNonNullElse(server.group("port"), ""));
    }
    putUnlessEmpty(parameters, "host", String.join(",", hosts));
    putUnlessEmpty(parameters, "port", String.join(",", ports));
  }

  private static void readQuery(String query, Map<String, String> parameters) {
    for (String pair : query.split("&", -1)) {
      int equals = pair.indexOf('=');
      if (equals > 0) {
        parameters.put(decode(pair.substring(0, equals)), decode(pair.substring(equals + 1)));
      } else if (!pair.isEmpty()) {
        throw malformed("has an option without a value");
      }
    }
  }

  private static void putUnlessEmpty(Map<String, String> parameters, String name, String text) {
    if (!text.isEmpty()) {
      parameters.put(name, decode(text));
    }
  }

  @SuppressWarnings("UnusedException") // the cause quotes the text, which may be the password
  private static String decode(String text) {
    if (text.contains("%00")) {
      throw malformed("has %00, which no value may hold");
    }
    try {
      return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      throw malformed("has a % that is not followed by two hexadecimal digits");
    }
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }

  static Problem malformed(String flaw) {
    return new Problem(
        Address.VARIABLE + " " + flaw,
        "Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %25 for %, %40 for @, %2F for / and %3F for ?; or set it to nothing to use the local store.");
  }
}
