package org.wellworn.bench;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ExceptionTable;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;
import org.wellworn.elf.UnwindIndex;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** Changes one byte at a time in a copy of a release, where the rewrite added something. */
public final class SeededFaults {
  private final Path copy;
  private final Elf elf;
  private final Random random;
  private final Map<Kind, List<Range>> ranges = new EnumMap<>(Kind.class);

  private final List<Long> returnAddresses = new ArrayList<>();

  /** What a fault lies in. */
  public enum Kind {
    INSTRUCTIONS,
    JUMP_TABLES,
    UNWIND_RULES,
    EXCEPTION_TABLES
  }

  /** A changed byte. */
  public record Fault(Kind kind, long address, byte before, byte after) {
    @Override
    public String toString() {
      return "%s at 0x%x, %02x to %02x".formatted(kind, address, before, after);
    }
  }

  private record Range(long address, long size) {}

  /** Copies a release. All added sections count whole, but for the padding between functions. */
  public SeededFaults(Path original, Path release, Path copy, long seed) throws IOException {
    this.copy = Files.copy(release, copy, StandardCopyOption.REPLACE_EXISTING);
    elf = Elf.open(release);
    random = new Random(seed);
    long end = Elf.open(original).end();
    for (Symbol symbol : new SymbolTable(elf).defined()) {
      if (symbol.isFunction() && symbol.address() >= end) {
        add(Kind.INSTRUCTIONS, symbol.address(), symbol.size());
      }
    }
    for (Section section : elf.sections()) {
      if (section.address() < end) {
        continue;
      } else if (section.name().startsWith(".rodata")) {
        add(Kind.JUMP_TABLES, section.address(), section.size());
      } else if (section.name().equals(".gcc_except_table")) {
        add(Kind.EXCEPTION_TABLES, section.address(), section.size());
      } else if (section.name().equals(".eh_frame")) {
        addEntriesOfMovedCode(section, end);
      }
    }
  }

  /** Most of the section describes the code that stayed, where a fault is too easy to find. */
  private void addEntriesOfMovedCode(Section section, long end) {
    ByteBuffer table = elf.contents(section.name());
    for (int at = 0;
        at + 12 <= table.limit() && table.getInt(at) != 0;
        at += 4 + table.getInt(at)) {
      if (table.getInt(at + 4) != 0 && section.address() + at + 8 + table.getInt(at + 8) >= end) {
        add(Kind.UNWIND_RULES, section.address() + at, 4L + table.getInt(at));
      }
    }
  }

  private void add(Kind kind, long address, long size) {
    if (size > 0) {
      ranges.computeIfAbsent(kind, key -> new ArrayList<>()).add(new Range(address, size));
    }
  }

  /** The kinds that the release has bytes for. */
  public List<Kind> kinds() {
    return List.copyOf(ranges.keySet());
  }

  /** Draws a byte of a kind, and another value for it, all with equal chances. */
  public Fault next(Kind kind) {
    List<Range> all = ranges.get(kind);
    long into = random.nextLong(all.stream().mapToLong(Range::size).sum());
    int i = 0;
    for (; into >= all.get(i).size; i++) {
      into -= all.get(i).size;
    }
    long address = all.get(i).address + into;
    byte before = elf.loaded(address, 1).get();
    return new Fault(kind, address, before, (byte) (before ^ random.nextInt(1, 256)));
  }

  /** Whether the copy, with one fault, has a difference that it lacks without, or is refused. */
  public boolean isFound(Fault fault, Verifier verifier, Verdict clean) throws IOException {
    set(fault.address, fault.after);
    try {
      return !clean.differences().containsAll(verifier.check(copy).differences());
    } catch (Problem damaged) {
      return true;
    } finally {
      set(fault.address, fault.before);
    }
  }

  /**
   * Why a fault changes nothing, if that can be told without the verifier's walk. Binutils judges
   * instructions and unwind rules. It cannot show exception tables, so our own reader does that.
   */
  public Optional<String> whyHarmless(Fault fault) throws IOException {
    if (fault.kind == Kind.JUMP_TABLES) {
      return Optional.empty();
    }
    String before = describe(fault);
    set(fault.address, fault.after);
    String after = describe(fault);
    set(fault.address, fault.before);
    String why =
        switch (fault.kind) {
          case INSTRUCTIONS -> "objdump shows the same instructions";
          case UNWIND_RULES -> "readelf shows the same rules";
          default -> "each call that objdump shows has the same handlers";
        };
    return !before.isBlank() && before.equals(after) ? Optional.of(why) : Optional.empty();
  }

  private String describe(Fault fault) throws IOException {
    Range range =
        ranges.get(fault.kind).stream()
            .filter(
                each -> fault.address >= each.address && fault.address < each.address + each.size)
            .findFirst()
            .orElseThrow();
    return switch (fault.kind) {
      case INSTRUCTIONS -> code(range);
      case UNWIND_RULES -> rules(range);
      default -> handlers();
    };
  }

  private String handlers() throws IOException {
    if (returnAddresses.isEmpty()) {
      Section text = elf.section(".text").orElseThrow();
      long end =
          ranges.get(Kind.INSTRUCTIONS).stream()
              .mapToLong(each -> each.address + each.size)
              .max()
              .orElseThrow();
      Pattern.compile("\\bcall .*\\n(?=(?:\\n.*\\n)? *(\\w+):)")
          .matcher(code(new Range(text.address(), end - text.address())))
          .results()
          .forEach(call -> returnAddresses.add(Long.parseLong(call.group(1), 16)));
    }
    UnwindIndex index = UnwindIndex.of(Elf.open(copy));
    StringBuilder all = new StringBuilder();
    for (long address : returnAddresses) {
      ExceptionTable table = index.at(address - 1).handlers();
      ExceptionTable.Site site = table.at(address - 1);
      all.append(
          site == null
              ? "ends"
              : site.landingPad() == 0 ? "passes" : site.landingPad() + " " + table.actions(site));
    }
    return all.toString();
  }

  /** Without the prefixes that objdump marks as unused, and the operands of nops. */
  private String code(Range range) throws IOException {
    return output(
            "objdump",
            "-dz",
            "--no-show-raw-insn",
            "--start-address=" + range.address,
            "--stop-address=" + (range.address + range.size),
            copy.toString())
        .replaceAll("\\b(rex(\\.[WRXB]+)?|[cdes]s|data16) ", "")
        .replaceAll("\\bnop.*", "nop")
        .replaceAll(" +", " ");
  }

  /** An entry's first line, and the rules at each of its instructions that has any. */
  private String rules(Range range) throws IOException {
    String all = output("readelf", "--debug-dump=frames-interp,no-follow-links", copy.toString());
    long offset = range.address - elf.section(".eh_frame").orElseThrow().address();
    int start = all.indexOf("\n%08x ".formatted(offset), all.indexOf("of the .eh_frame section"));
    List<String> lines =
        start < 0
            ? List.of()
            : all.substring(start + 1, all.indexOf("\n\n", start)).lines().toList();
    Matcher code =
        Pattern.compile("pc=(\\w+)\\.\\.(\\w+)").matcher(lines.isEmpty() ? "" : lines.get(0));
    if (!code.find()) {
      return "";
    }
    NavigableMap<Long, Map<String, String>> rows =
        new TreeMap<>(Map.of(0L, Map.of("CFA", "rsp+8", "ra", "c-8")));
    for (String line : lines.stream().skip(2).toList()) {
      String[] names = lines.get(1).strip().split(" +", -1);
      String[] cells = line.strip().split(" +", -1);
      Map<String, String> row = new TreeMap<>();
      for (int i = 1; i < cells.length; i++) {
        row.put(i < names.length ? names[i] : "?", cells[i]);
      }
      row.values().removeIf(rule -> rule.equals("u") || rule.equals("s"));
      rows.put(Long.parseUnsignedLong(cells[0], 16), row);
    }
    long first = Long.parseUnsignedLong(code.group(1), 16);
    String instructions =
        code(
            new Range(first, Math.min(1 << 20, Long.parseUnsignedLong(code.group(2), 16) - first)));
    return lines.get(0)
        + Pattern.compile("(?m)^ *(\\w+):\\t")
            .matcher(instructions)
            .results()
            .map(at -> new TreeMap<>(rows.floorEntry(Long.parseLong(at.group(1), 16)).getValue()))
            .toList();
  }

  private static String output(String... command) throws IOException {
    return Subprocess.capture(Subprocess.of(List.of(command))).output();
  }

  private void set(long address, byte value) throws IOException {
    try (FileChannel file = FileChannel.open(copy, StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.wrap(new byte[] {value}), elf.offsetOf(address, 1));
    }
  }
}
