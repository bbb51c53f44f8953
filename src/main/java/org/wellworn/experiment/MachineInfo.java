package org.wellworn.experiment;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a result says of the machine. */
final class MachineInfo {
  private MachineInfo() {}

  static String processor() throws IOException {
    String info = Files.readString(Path.of("/proc/cpuinfo"), ISO_8859_1);
    return "%s (family %s, model %s)"
        .formatted(field(info, "model name"), field(info, "cpu family"), field(info, "model"));
  }

  private static String field(String info, String name) {
    Matcher line = Pattern.compile("(?m)^" + name + "\\s*: (.*)$").matcher(info);
    return line.find() ? line.group(1).strip() : "unknown";
  }

  /** The one-minute load average. */
  static double load() throws IOException {
    return Double.parseDouble(Files.readString(Path.of("/proc/loadavg")).split(" ", 2)[0]);
  }
}
