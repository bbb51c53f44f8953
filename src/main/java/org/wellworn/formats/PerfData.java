package org.wellworn.formats;

import static java.nio.charset.StandardCharsets.UTF_8;

import it.unimi.dsi.fastutil.longs.Long2LongMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** What a perf.data file holds, as perf itself reads it: the samples in each mapped file. */
public final class PerfData {
  private static final Pattern BRANCH_FILTER = Pattern.compile("branch_sample_type: ([\\w|]+)");
  private static final Pattern MAPPING =
      Pattern.compile(
          " *(\\d+) +PERF_RECORD_MMAP2? \\S+ \\[0x(\\p{XDigit}+)\\(0x(\\p{XDigit}+)\\)"
              + " @ (?:0x)?(\\p{XDigit}+).*?\\]: \\S*x\\S* (/.*?)(?: \\(deleted\\))?");
  private static final Pattern SAMPLE =
      Pattern.compile(" *(\\d+) +(\\p{XDigit}+) \\((/.*?)(?: \\(deleted\\))?\\) *");
  private static final Pattern BUILD_ID =
      Pattern.compile("(\\p{XDigit}+) +(/.*?)(?: \\(deleted\\))?");

  private final Path file;
  private final PerfFiles files;
  private final Path log;
  private final Map<String, List<Mapping>> mappings = new HashMap<>();
  private final Map<String, Long2LongMap> samples = new LinkedHashMap<>();
  private final Map<String, String> buildIds = new HashMap<>();
  private boolean hasBranches;

  private record Mapping(String process, long start, long size, long fileOffset) {}

  private PerfData(Path file, PerfFiles files, Path log) {
    this.files = files;
    this.file = file.toAbsolutePath();
    this.log = log;
  }

  /** Reads a file, keeping perf's messages in a scratch folder. */
  public static PerfData read(Path file, Path work) throws IOException {
    PerfFiles files = PerfFiles.open(file.toAbsolutePath());
    PerfData data = new PerfData(file, files, work.resolve("perf.log"));
    data.perf(line -> data.hasBranches |= recordsAllBranches(line), "evlist", "-v");
    data.perf(data::readBuildId, "buildid-list");
    data.perf(data::readEvent, "script", "--show-mmap-events", "-G", "-F", "pid,ip,dso");
    return data;
  }

  /**
   * Whether an event lists every branch taken in user mode. BOLT takes the code between two records
   * to have run straight, which is false for the call stacks of {@code --call-graph lbr}, and for
   * filters such as {@code -j any_call}.
   */
  static boolean recordsAllBranches(String event) {
    Matcher filter = BRANCH_FILTER.matcher(event);
    List<String> flags = filter.find() ? List.of(filter.group(1).split("\\|", -1)) : List.of();
    return flags.contains("ANY")
        && !flags.contains("CALL_STACK")
        && (flags.contains("USER") || !(flags.contains("KERNEL") || flags.contains("HV")));
  }

  /** The recording as one file, which is made at this path if it is a folder. */
  Path asOneFile(Path spare) throws IOException {
    return files.asOneFile(spare);
  }

  /** The paths of the executables and libraries that have samples, as they were then. */
  public Set<String> sampledFiles() {
    return samples.keySet();
  }

  /** The build ID that a sampled file had, in hexadecimal; empty if none was noted. */
  public String buildId(String sampledFile) {
    return buildIds.getOrDefault(sampledFile, "");
  }

  boolean hasBranches() {
    return hasBranches && files.canBeOneFile();
  }

  /** The number of samples at each offset of a sampled file. */
  public Long2LongMap samples(String sampledFile) {
    return samples.getOrDefault(sampledFile, new Long2LongOpenHashMap());
  }

  private void readBuildId(String line) {
    Matcher id = BUILD_ID.matcher(line);
    if (id.matches()) {
      buildIds.put(id.group(2), id.group(1));
    }
  }

  private void readEvent(String line) {
    Matcher event = SAMPLE.matcher(line);
    if (event.matches()) {
      addSample(event.group(1), hex(event.group(2)), event.group(3));
    } else if (event.usePattern(MAPPING).matches()) {
      Mapping mapping =
          new Mapping(
              event.group(1), hex(event.group(2)), hex(event.group(3)), hex(event.group(4)));
      mappings.computeIfAbsent(event.group(5), path -> new ArrayList<>()).add(mapping);
    }
  }

  /** A forked process has no mapping of its own, so the latest that fits stands in. */
  private void addSample(String process, long address, String path) {
    List<Mapping> candidates = mappings.getOrDefault(path, List.of());
    Mapping found = null;
    for (int i = candidates.size() - 1; i >= 0; i--) {
      Mapping mapping = candidates.get(i);
      if (address >= mapping.start && address - mapping.start < mapping.size) {
        if (mapping.process.equals(process)) {
          found = mapping;
          break;
        }
        found = found == null ? mapping : found;
      }
    }
    if (found != null) {
      samples
          .computeIfAbsent(path, p -> new Long2LongOpenHashMap())
          .mergeLong(address - found.start + found.fileOffset, 1, Long::sum);
    }
  }

  private static long hex(String digits) {
    return Long.parseUnsignedLong(digits, 16);
  }

  private void perf(Consumer<String> reader, String... words) throws IOException {
    if (Subprocess.find("perf").isEmpty()) {
      throw new Problem(
          "perf was not found, and only it can read perf.data",
          "Install it (sudo apt-get install linux-perf; on Ubuntu, linux-tools-generic).");
    }
    List<String> command =
        new ArrayList<>(List.of(Subprocess.find("perf").orElseThrow().toString()));
    command.addAll(List.of(words));
    command.addAll(List.of("--force", "-i", file.toString()));
    ProcessBuilder builder = Subprocess.of(command).redirectError(log.toFile());
    // Addresses are all we need, so perf must not fetch symbols.
    builder.environment().put("DEBUGINFOD_URLS", "");
    Process process = builder.start();
    try (var lines = new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8))) {
      lines.lines().forEach(reader);
    }
    if (Subprocess.await(process, Duration.ofMinutes(1)).orElse(-1) != 0) {
      String reason = new String(Files.readAllBytes(log), UTF_8).strip().replaceAll("\\s+", " ");
      throw new Problem(
          "perf cannot read the recording, which may be truncated: "
              + reason.substring(0, Math.min(reason.length(), 200)),
          PerfFiles.RECORD_AGAIN);
    }
  }
}
