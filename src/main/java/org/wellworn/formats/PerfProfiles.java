package org.wellworn.formats;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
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
import org.wellworn.support.TextInput;

/** Turns what perf recorded, of the original or of a release, into branches of the original. */
public final class PerfProfiles {
  private final Rewriter rewriter;
  private final Elf original;
  private final Functions functions;
  private final Disassembly code;

  private record FunctionPiece(String function, CodeMap.Piece piece) {}

  /** Prepares to read recordings of the rewriter's original and of its releases. */
  public PerfProfiles(Rewriter rewriter) throws IOException {
    this.rewriter = rewriter;
    original = rewriter.withSymbols().elf();
    functions = Functions.of(original);
    code = new Disassembly(original, functions);
  }

  /**
   * The profile in a recording; empty if no sample fell in the program.
   *
   * @param ran the original or a release. It is found in the recording by its path, or else by its
   *     build ID, so it may be a copy of what ran.
   */
  public static Profile read(Rewriter rewriter, Path perfData, Path ran) throws IOException {
    PerfData data = PerfData.read(perfData, rewriter.work());
    String path = ran.toRealPath().toString();
    String id = buildId(ran);
    PerfProfiles profiles = new PerfProfiles(rewriter);
    Profile.Builder all = new Profile.Builder();
    for (String file : data.sampledFiles()) {
      boolean byName = id.isEmpty() || data.buildId(file).isEmpty();
      boolean isCopy =
          byName ? file.endsWith("/" + ran.getFileName()) : data.buildId(file).startsWith(id);
      if (data.sampledFiles().contains(path) ? file.equals(path) : isCopy) {
        all.addAll(profiles.read(data, file, ran));
      }
    }
    return all.build();
  }

  /** The profile of one of a recording's sampled files, whose bytes were those of {@code ran}. */
  public Profile read(PerfData data, String sampledFile, Path ran) throws IOException {
    return data.hasBranches()
        ? branches(data, sampledFile, ran)
        : SampledProfiles.infer(code, samples(data, sampledFile, Elf.open(ran)));
  }

  /** A binary's build ID in hexadecimal; empty if it has none. */
  public static String buildId(Path binary) throws IOException {
    return Elf.open(binary).buildId();
  }

  private List<Fdata.Sample> samples(PerfData data, String sampledFile, Elf ran) {
    CodeMap map = CodeMaps.of(original, functions, ran);
    NavigableMap<Long, FunctionPiece> pieces = new TreeMap<>();
    for (Function function : functions.all()) {
      for (CodeMap.Piece piece : map.pieces(function.name())) {
        if (piece.size() > 0) {
          pieces.putIfAbsent(piece.address(), new FunctionPiece(function.name(), piece));
        }
      }
    }
    List<Fdata.Sample> samples = new ArrayList<>();
    for (var hit : data.samples(sampledFile).long2LongEntrySet()) {
      long address = ran.addressOf(hit.getLongKey());
      Map.Entry<Long, FunctionPiece> found = pieces.floorEntry(address);
      if (found != null && address < found.getValue().piece.end()) {
        FunctionPiece hitPiece = found.getValue();
        // A rewritten block may have grown, so only its start is sure to lie in the original one.
        boolean whole = map.pieces(hitPiece.function).size() == 1;
        int offset = hitPiece.piece.offset() + (whole ? (int) (address - found.getKey()) : 0);
        samples.add(new Fdata.Sample(hitPiece.function, offset, hit.getLongValue()));
      }
    }
    return samples;
  }

  /** perf2bolt looks for the binary's file name in the recording, so it gets a link by that one. */
  private Profile branches(PerfData data, String sampledFile, Path ran) throws IOException {
    Path folder = Files.createTempDirectory(rewriter.work(), "perf");
    Path link = folder.resolve(sampledFile.substring(sampledFile.lastIndexOf('/') + 1));
    Path withSymbols = Elf.open(ran).has(".note.bolt_info") ? ran : original.path();
    Files.createSymbolicLink(link, withSymbols.toAbsolutePath());
    Path output = Path.of(link + ".fdata");
    try {
      rewriter.convertBranchRecords(data.asOneFile(Path.of(link + ".joined")), link, output);
      try (TextInput input = TextInput.open(output)) {
        return FdataReader.read(input, FunctionCheck.NONE) instanceof Fdata.Branches read
            ? BranchRecords.conform(
                code, CodeMaps.inOriginal(read.profile(), functions, Elf.open(withSymbols)))
            : new Profile.Builder().build();
      }
    } finally {
      Disk.delete(folder);
    }
  }
}
