package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Section;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;

/** A test program or library and its copies, with the symbols that it had for reference. */
final class RewrittenFile {
  /** DT_HASH, DT_SYMTAB, DT_GNU_HASH and DT_VERSYM. */
  private static final Set<Long> SYMBOL_TABLES = Set.of(4L, 6L, 0x6ffffef5L, 0x6ffffff0L);

  final Path file;
  final Rewriter rewriter;
  final Notes notes = new Notes();
  private final Lab lab;
  private final Functions truth;

  /** All that the user would have been told. */
  static final class Notes implements Progress {
    final List<String> said = new ArrayList<>();

    @Override
    public void step(String activity) {}

    @Override
    public void advance(long done, long total) {}

    @Override
    public void note(String message) {
      said.add(message);
    }
  }

  /** Works on a stripped copy of a file. */
  static RewrittenFile stripped(Lab lab, Path linked, String bolt) throws IOException {
    Path file = Disk.folder(lab.file("stripped")).resolve(linked.getFileName());
    lab.call("strip", linked, "-o", file).ok();
    return new RewrittenFile(lab, linked, file, bolt);
  }

  /** Works on a file as it is. */
  static RewrittenFile whole(Lab lab, Path linked, String bolt) throws IOException {
    return new RewrittenFile(lab, linked, linked, bolt);
  }

  private RewrittenFile(Lab lab, Path linked, Path file, String bolt) throws IOException {
    this.lab = lab;
    this.file = file;
    truth = Functions.of(Elf.open(linked));
    Path work = Disk.folder(lab.file("bolt"));
    rewriter = new Rewriter(Bolt.find(Subject.bolt(bolt)), file, work, work.resolve("log"), notes);
  }

  /** A path for a copy, in a folder of its own. */
  Path copy(String folder) throws IOException {
    return Disk.folder(lab.file(folder)).resolve(file.getFileName());
  }

  Path instrumented() throws IOException {
    rewriter.instrument(Disk.folder(lab.file("live")), copy("instrumented"));
    return copy("instrumented");
  }

  Path released(Profile counts) throws IOException {
    Shuffled.release(rewriter, counts, copy("released"));
    return copy("released");
  }

  /** A release for one run of the program with some arguments. */
  Path releasedFor(Object... args) throws IOException {
    Path instrumented = instrumented();
    return released(count(instrumented, join(List.of(instrumented), args)));
  }

  Path moved() throws IOException {
    rewriter.moveEverything(copy("moved"));
    return copy("moved");
  }

  /** The counts of a command that uses an instrumented copy. */
  Profile count(Path instrumented, Object... command) throws IOException {
    Counters counters = Counters.of(instrumented);
    Path file = Files.write(lab.file("counters"), new byte[(int) counters.fileSize()]);
    lab.call(join(List.of("sh", "-c", "ln -s \"$0\" live/$$; exec \"$@\"", file), command)).run();
    return counters.read(file, notes);
  }

  /** Requires that a copy prints and ends as the stripped file does. */
  void agrees(Path copy, Object... args) throws IOException {
    Call.Result expected = lab.call(join(List.of(file), args)).run();
    assertThat(expected.out()).isNotEmpty();
    assertThat(lab.call(join(List.of(copy), args)).run()).as("%s", copy).isEqualTo(expected);
  }

  /** How often each function was entered from another, under the name that the linker gave it. */
  Map<String, Long> calls(Profile profile, boolean fromOutside) throws IOException {
    Functions recovered = Functions.of(rewriter.withSymbols().elf());
    Map<String, Long> calls = new TreeMap<>();
    for (int edge = 0; edge < profile.size(); edge++) {
      Place from = profile.named(profile.from(edge));
      Place to = profile.named(profile.to(edge));
      long count = profile.count(edge);
      if (to != null
          && to.offset() == 0
          && (from == null ? fromOutside : !from.function().equals(to.function()))) {
        recovered
            .named(to.function())
            .flatMap(function -> truth.at(function.address()))
            .ifPresent(function -> calls.merge(function.symbol(), count, Long::sum));
      }
    }
    return calls;
  }

  /**
   * Requires that a copy loads the original's bytes, but for entry jumps, the targets of direct
   * calls, the addresses of the loader's symbol tables, and its build ID.
   */
  void keepsOldBytes(Path copy) throws IOException {
    Elf before = Elf.open(file);
    Elf after = Elf.open(copy);
    Set<Long> entryJumps = new HashSet<>();
    rewriter.withSymbols().recovered().forEach(function -> entryJumps.add(function.entryJump()));
    Functions functions = Functions.of(rewriter.withSymbols().elf());
    Functions moved = Functions.of(after);
    int jumps = 0;
    for (Section section : before.sections()) {
      if (section.isLoaded() && !section.name().equals(".note.gnu.build-id")) {
        ByteBuffer old = before.loaded(section.address(), section.fileSize());
        ByteBuffer now = after.loaded(section.address(), section.fileSize());
        for (int at = 0; at < old.limit(); at++) {
          if (entryJumps.contains(section.address() + at) && now.get(at) == (byte) 0xe9) {
            jumps++;
            at += Integer.BYTES;
          } else if (old.get(at) != now.get(at)
              && !(section.name().equals(".dynamic")
                  && SYMBOL_TABLES.contains(old.getLong(at & -16)))) {
            int field = at;
            at =
                IntStream.rangeClosed(field - 3, field)
                        .filter(
                            start ->
                                section.isCode()
                                    && haveSameName(
                                        functions,
                                        target(section, old, start),
                                        moved,
                                        target(section, now, start)))
                        .findFirst()
                        .orElseThrow(
                            () -> new AssertionError("changed at " + section.name() + "+" + field))
                    + 3;
          }
        }
      }
    }
    assertThat(jumps).isPositive();
  }

  private static long target(Section section, ByteBuffer code, int displacement) {
    return section.address() + displacement + Integer.BYTES + code.getInt(displacement);
  }

  private static boolean haveSameName(Functions before, long old, Functions after, long now) {
    Optional<String> name =
        before.at(old).filter(each -> each.address() == old).map(Function::name);
    return name.isPresent()
        && name.equals(after.at(now).filter(each -> each.address() == now).map(Function::name));
  }

  private static Object[] join(List<Object> first, Object[] rest) {
    return Stream.concat(first.stream(), Stream.of(rest)).toArray();
  }
}
