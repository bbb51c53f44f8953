package org.wellworn.bolt;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Section;
import org.wellworn.support.Problem;

/**
 * How much memory BOLT needs for a file. It grows with the file's functions, all of which BOLT
 * lists, and with the code of those that it works on. docs/stripped.md has the measurements that
 * these figures were rounded up from.
 *
 * @param fixed what BOLT takes before it works on any function
 * @param perCodeByte what it takes for each byte of the functions that it works on
 */
public record BoltMemory(long fixed, long perCodeByte) {
  private static final long BASE = 100 << 20;
  private static final long PER_FUNCTION = 6_000;
  private static final long PER_FILE_BYTE = 4;
  private static final long INSTRUMENTING = 275;
  private static final long REWRITING = 190;
  private static final double GIGABYTE = 1e9;

  /** The model for making an instrumented copy. */
  public static BoltMemory toInstrument(Elf elf, Functions functions) {
    return new BoltMemory(fixed(elf, functions), INSTRUMENTING);
  }

  /** The model for making a release. */
  public static BoltMemory toRewrite(Elf elf, Functions functions) {
    return new BoltMemory(fixed(elf, functions), REWRITING);
  }

  private static long fixed(Elf elf, Functions functions) {
    long loaded =
        elf.sections().stream()
            .filter(section -> !section.isDebugInfo())
            .mapToLong(Section::fileSize)
            .sum();
    return BASE + PER_FUNCTION * functions.all().size() + PER_FILE_BYTE * loaded;
  }

  /** The peak for so many bytes of code. */
  public long peak(long codeBytes) {
    return fixed + perCodeByte * codeBytes;
  }

  /** Refuses work that will not fit, even if the estimate is a quarter too high, as it can be. */
  void require(Path file, long codeBytes) throws IOException {
    require(file, peak(codeBytes) / 4 * 3, available());
  }

  static void require(Path file, long needed, long available) {
    if (needed > available) {
      throw new Problem(
          String.format(
              Locale.ROOT,
              "BOLT needs at least %.1f GB of memory for %s, and %.1f GB is available",
              needed / GIGABYTE,
              file.getFileName(),
              available / GIGABYTE),
          "Nothing was changed. Close other programs, raise the container's memory limit, or use a larger machine.");
    }
  }

  /** The memory that a child process can have without swapping, also in a container. */
  static long available() throws IOException {
    // Java reports a cgroup's limit as the total, but counts the page cache as used.
    long limit =
        ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    return Math.min(
        kibibytes("/proc/meminfo", "MemAvailable").orElse(limit),
        limit - kibibytes("/proc/self/status", "RssAnon").orElse(0L));
  }

  private static Optional<Long> kibibytes(String file, String key) throws IOException {
    Path path = Path.of(file);
    String text = Files.isReadable(path) ? Files.readString(path, StandardCharsets.ISO_8859_1) : "";
    Matcher line = Pattern.compile("(?m)^" + key + ":\\s*(\\d+) kB").matcher(text);
    return line.find() ? Optional.of(Long.parseLong(line.group(1)) << 10) : Optional.empty();
  }
}
