package org.wellworn.formats;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.lab.Lab;

/**
 * The branches that one run took, in order, and the files that perf would make of them on hardware
 * that records branches. Valgrind lists the instructions, so the program must not be a PIE.
 */
record BranchTrace(Path program, List<Mapping> code, List<Branch> branches) {
  private static final Pattern INSTRUCTION = Pattern.compile("I +(\\p{XDigit}+),(\\d+)");

  private static final Pattern CODE_SEGMENT =
      Pattern.compile("LOAD +(\\S+) (\\S+) \\S+ \\S+ (\\S+) R.E");
  private static final long PAGE = 4096;
  private static final int PID = 4242;

  /** A prime number of branches to a sample, so that a loop's phase varies between samples. */
  private static final int DEPTH = 31;

  // From perf_event_open(2), and tools/perf/Documentation/perf.data-file-format.txt in Linux.
  private static final int HEADER_SIZE = 104;
  private static final int ATTRIBUTE_SIZE = 112;
  private static final int SECTION_SIZE = 16;
  private static final int RECORD_COMM = 3;
  private static final int RECORD_SAMPLE = 9;
  private static final int RECORD_MMAP2 = 10;
  private static final short IN_USER_MODE = 2;
  private static final long SAMPLE_IP_TID_BRANCH_STACK = 1 | 2 | 1 << 11;
  private static final long ANY_BRANCH_IN_USER_MODE = 8 | 1;
  private static final long PREDICTED = 2;

  record Branch(long from, long to) {}

  /** The pages of an executable segment. */
  record Mapping(long start, long end, long offset) {
    static Mapping of(MatchResult segment) {
      long address = Long.decode(segment.group(2));
      long end = address + Long.decode(segment.group(3)) + PAGE - 1;
      return new Mapping(address & -PAGE, end & -PAGE, Long.decode(segment.group(1)) & -PAGE);
    }
  }

  static BranchTrace of(Lab lab, Path program, String arguments) throws IOException {
    lab.shell(
            "valgrind --tool=lackey --trace-mem=yes --vex-guest-chase=no --log-file=trace $P "
                + arguments)
        .env("P", program.toString())
        .ok();
    String headers = lab.call("readelf", "-lW", program).ok().out();
    List<Mapping> code = CODE_SEGMENT.matcher(headers).results().map(Mapping::of).toList();
    BranchTrace trace = new BranchTrace(program, code, new ArrayList<>());
    long last = 0;
    long next = 0;
    for (String line : Files.readAllLines(lab.file("trace"))) {
      Matcher instruction = INSTRUCTION.matcher(line);
      if (instruction.matches()) {
        long address = Long.parseLong(instruction.group(1), 16);
        if (address != next && address != last && (trace.isOwn(last) || trace.isOwn(address))) {
          trace.branches.add(new Branch(last, address));
        }
        last = address;
        next = address + Integer.parseInt(instruction.group(2));
      }
    }
    return trace;
  }

  private boolean isOwn(long address) {
    return code.stream().anyMatch(mapping -> address >= mapping.start && address < mapping.end);
  }

  /** The input of perf2bolt -pa: counts of branches, and of the straight runs between them. */
  String preAggregated() {
    Map<Branch, Integer> taken = new LinkedHashMap<>();
    Map<Branch, Integer> straight = new LinkedHashMap<>();
    long landed = 0;
    for (Branch branch : branches) {
      taken.merge(branch, 1, Integer::sum);
      if (isOwn(landed)) {
        straight.merge(new Branch(landed, branch.from), 1, Integer::sum);
      }
      landed = branch.to;
    }
    StringBuilder text = new StringBuilder();
    taken.forEach((b, n) -> text.append("B %x %x %d %d\n".formatted(b.from, b.to, n, n / 10)));
    straight.forEach((b, n) -> text.append("F %x %x %d\n".formatted(b.from, b.to, n)));
    return text.toString();
  }

  /** A perf.data file whose samples hold every branch once. */
  byte[] perfData() {
    return perfData(ANY_BRANCH_IN_USER_MODE);
  }

  /** The same, with another {@code branch_sample_type} in its event. */
  byte[] perfData(long branchFilter) {
    int dataAt = HEADER_SIZE + ATTRIBUTE_SIZE + SECTION_SIZE;
    ByteBuffer file =
        ByteBuffer.allocate(8192 + 32 * branches.size()).order(ByteOrder.LITTLE_ENDIAN);
    file.position(dataAt);
    add(file, RECORD_COMM, () -> text(file, String.valueOf(program.getFileName())));
    for (Mapping mapping : code) {
      add(
          file,
          RECORD_MMAP2,
          () -> {
            file.putLong(mapping.start)
                .putLong(mapping.end - mapping.start)
                .putLong(mapping.offset);
            // No device or inode; readable and executable; private.
            file.put(new byte[24]).putInt(5).putInt(2);
            text(file, program.toString());
          });
    }
    for (int first = 0; first < branches.size(); first += DEPTH) {
      sample(file, branches.subList(first, Math.min(first + DEPTH, branches.size())));
    }
    int end = file.position();

    file.rewind().put("PERFILE2".getBytes(UTF_8)).putLong(HEADER_SIZE);
    file.putLong(dataAt - HEADER_SIZE).putLong(HEADER_SIZE).putLong(dataAt - HEADER_SIZE);
    file.putLong(dataAt).putLong(end - dataAt);
    // The one event is the hardware's count of cycles, which has type 0 and number 0.
    file.position(HEADER_SIZE).putInt(0).putInt(ATTRIBUTE_SIZE).putLong(0).putLong(DEPTH);
    file.putLong(SAMPLE_IP_TID_BRANCH_STACK).putLong(HEADER_SIZE + 72, branchFilter);
    return Arrays.copyOf(file.array(), end);
  }

  /** Writes {@link #perfData()} as a folder, with the samples in the file of one thread. */
  void writeFolder(Path folder) throws IOException {
    ByteBuffer whole = ByteBuffer.wrap(perfData()).order(ByteOrder.LITTLE_ENDIAN);
    int dataAt = (int) whole.getLong(40);
    int samplesAt = dataAt;
    while (whole.getInt(samplesAt) != RECORD_SAMPLE) {
      samplesAt += whole.getShort(samplesAt + 6);
    }
    Files.write(
        Files.createDirectory(folder).resolve("data.0"),
        Arrays.copyOfRange(whole.array(), samplesAt, whole.limit()));
    // The one feature is HEADER_DIR_FORMAT, in version 1.
    whole.putLong(48, samplesAt - dataAt).putLong(72, 1L << 24);
    whole.position(samplesAt).putLong(samplesAt + SECTION_SIZE).putLong(Long.BYTES).putLong(1);
    Files.write(folder.resolve("data"), Arrays.copyOf(whole.array(), whole.position()));
  }

  /** A sample lists its newest branch first. */
  private static void sample(ByteBuffer file, List<Branch> stack) {
    file.putInt(RECORD_SAMPLE).putShort(IN_USER_MODE).putShort((short) (32 + 24 * stack.size()));
    file.putLong(stack.get(stack.size() - 1).to).putInt(PID).putInt(PID).putLong(stack.size());
    for (int i = stack.size() - 1; i >= 0; i--) {
      file.putLong(stack.get(i).from).putLong(stack.get(i).to).putLong(PREDICTED);
    }
  }

  private static void add(ByteBuffer file, int type, Runnable body) {
    int start = file.position();
    file.putInt(type).putShort(IN_USER_MODE).putShort((short) 0).putInt(PID).putInt(PID);
    body.run();
    file.putShort(start + 6, (short) (file.position() - start));
  }

  /** Writes a text, and zeros up to the next multiple of eight bytes. */
  private static void text(ByteBuffer file, String text) {
    byte[] bytes = text.getBytes(UTF_8);
    file.put(Arrays.copyOf(bytes, (bytes.length / 8 + 1) * 8));
  }
}
