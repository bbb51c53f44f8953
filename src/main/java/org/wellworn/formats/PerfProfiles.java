package org.wellworn.formats;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.bolt.Rewriter;
import org.wellworn.code.Disassembly;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.infer.SampledProfiles;
import org.wellworn.layout.CodeMap;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.FunctionCheck;
import org.wellworn.profile.Profile;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;
import org.wellworn.support.TextInput;

/** Turns what perf recorded, of the original or of a release, into branches of the original. */
public final class PerfProfiles {
  private static final Duration TIME_LIMIT = Duration.ofHours(2);
  private static final int NOTE_HEADER = 16;
  private static final List<String> CODE_SECTIONS =
      List.of(".text", ".text.warm", ".text.cold", ".bolt.org.text", ".init", ".fini");

  private final Rewriter rewriter;
  private final Elf original;
  private final Functions functions;
  private final Disassembly code;

  private record Stretch(String function, CodeMap.Piece piece) {}

  /** Prepares to read recordings of the rewriter's original and of its releases. */
  public PerfProfiles(Rewriter rewriter) throws IOException {
    this.rewriter = rewriter;
    original = Elf.open(rewriter.original());
    functions = Functions.of(original);
    code = new Disassembly(original, functions);
  }

  /**
   * The profile in a recording; empty if no sample fell in the program.
   *
   * @param ran the original or a release. It is found in the recording by its path, or else by its
   *     build ID, so it may be a copy of what ran. All releases of one build share their ID.
   */
  public static Profile read(Rewriter rewriter, Path perfData, Path ran) throws IOException {
    PerfData data = PerfData.read(perfData, rewriter.work());
    String path = ran.toRealPath().toString();
    String id = buildId(ran);
    List<String> sampled =
        data.sampledFiles().contains(path)
            ? List.of(path)
            : data.sampledFiles().stream()
                .filter(
                    file ->
                        (id.isEmpty() || data.buildId(file).isEmpty())
                            ? file.endsWith("/" + ran.getFileName())
                            : data.buildId(file).startsWith(id))
                .toList();
    PerfProfiles profiles = new PerfProfiles(rewriter);
    Profile.Builder all = new Profile.Builder();
    for (String file : sampled) {
      all.addAll(profiles.read(data, file, ran));
    }
    return all.build();
  }

  /** The profile of one of a recording's sampled files, whose bytes were those of {@code ran}. */
  public Profile read(PerfData data, String sampledFile, Path ran) throws IOException {
    return data.hasBranches()
        ? branches(data, sampledFile, ran)
        : SampledProfiles.infer(code, samples(data, sampledFile, Elf.open(ran)));
  }

  /** A binary's build ID in hexadecimal; empty if it has none. BOLT flips its last bit. */
  public static String buildId(Path binary) throws IOException {
    ByteBuffer note = Elf.open(binary).contents(".note.gnu.build-id");
    byte[] id = new byte[Math.max(0, note.limit() - NOTE_HEADER)];
    note.get(note.limit() - id.length, id);
    return HexFormat.of().formatHex(id);
  }

  private List<Fdata.Sample> samples(PerfData data, String sampledFile, Elf ran) {
    CodeMap map = CodeMaps.of(original, functions, ran);
    NavigableMap<Long, Stretch> stretches = new TreeMap<>();
    for (Function function : functions.all()) {
      for (CodeMap.Piece piece : map.pieces(function.name())) {
        if (piece.size() > 0) {
          stretches.putIfAbsent(piece.address(), new Stretch(function.name(), piece));
        }
      }
    }
    List<Elf.Section> sections =
        CODE_SECTIONS.stream().flatMap(name -> ran.section(name).stream()).toList();
    List<Fdata.Sample> samples = new ArrayList<>();
    for (var hit : data.samples(sampledFile).long2LongEntrySet()) {
      long address = address(hit.getLongKey(), sections);
      Map.Entry<Long, Stretch> found = stretches.floorEntry(address);
      if (found != null && address < found.getValue().piece.end()) {
        Stretch stretch = found.getValue();
        // A rewritten block may have grown, so only its start is sure to lie in the original one.
        boolean whole = map.pieces(stretch.function).size() == 1;
        int offset = stretch.piece.offset() + (whole ? (int) (address - found.getKey()) : 0);
        samples.add(new Fdata.Sample(stretch.function, offset, hit.getLongValue()));
      }
    }
    return samples;
  }

  private static long address(long fileOffset, List<Elf.Section> sections) {
    for (Elf.Section section : sections) {
      if (fileOffset >= section.offset() && fileOffset < section.offset() + section.size()) {
        return section.address() + fileOffset - section.offset();
      }
    }
    return -1;
  }

  /** perf2bolt looks for the binary's file name in the recording, so it gets a link by that one. */
  private Profile branches(PerfData data, String sampledFile, Path ran) throws IOException {
    Path folder = Files.createTempDirectory(rewriter.work(), "perf");
    Path link = folder.resolve(sampledFile.substring(sampledFile.lastIndexOf('/') + 1));
    Files.createSymbolicLink(link, ran.toAbsolutePath());
    Path output = Path.of(link + ".fdata");
    List<String> command =
        Stream.of(
                rewriter.bolt().executable(),
                link,
                "-aggregate-only",
                "-ignore-build-id",
                "-perfdata=" + data.file(),
                "-o",
                output)
            .map(Object::toString)
            .toList();
    rewriter.progress().step("reading branch records with BOLT " + rewriter.bolt().version());
    try {
      if (Subprocess.logged(Subprocess.of(command), rewriter.log(), TIME_LIMIT).orElse(-1) != 0) {
        throw new Problem(
            "BOLT could not read the branch records",
            "Its messages are in " + rewriter.log() + "; or record without -b and -j.");
      }
      try (TextInput input = TextInput.open(output)) {
        return FdataReader.read(input, FunctionCheck.NONE) instanceof Fdata.Branches read
            ? BranchRecords.conform(code, read.profile())
            : new Profile.Builder().build();
      }
    } finally {
      Disk.delete(folder);
    }
  }
}
