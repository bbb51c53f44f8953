package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.UUID;
import org.wellworn.binary.Elf;
import org.wellworn.binary.Functions;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.record.Ending;
import org.wellworn.store.Run;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/** Folds profiles that other tools recorded. */
public final class Importer {
  private final Target target;
  private final Functions functions;

  private Importer(Target target) throws IOException {
    this.target = target;
    this.functions = Functions.of(Elf.open(target.original()));
  }

  /**
   * Folds each file as one run, in order. If any file is refused, none is folded.
   *
   * @param seconds each run's time; without it, the time is estimated from the counts
   */
  public static List<Run> importFiles(Target target, List<Path> files, OptionalDouble seconds)
      throws IOException {
    String build = target.program().build();
    Importer importer = new Importer(target);
    double secondsPerBranch = Folding.secondsPerBranch(target);
    List<Folding.Entry> entries = new ArrayList<>();
    target.progress().step("reading profiles");
    for (Path file : files) {
      Profile profile = importer.read(file);
      byte[] packed = ProfileCodec.encode(profile);
      Run.Origin origin =
          new Run.Origin(
              UUID.randomUUID().toString(),
              "import",
              Ending.UNKNOWN.text(),
              seconds.orElse(profile.total() * secondsPerBranch),
              seconds.isEmpty(),
              0,
              "");
      entries.add(new Folding.Entry(origin, () -> ProfileCodec.decode(packed)));
      target.progress().advance(entries.size(), files.size());
    }
    target.progress().step("folding");
    List<Run> runs = Folding.fold(target, build, entries);
    Pruning.prune(target);
    return runs;
  }

  private Profile read(Path file) {
    try (TextInput input = TextInput.open(file)) {
      Fdata data =
          FdataReader.read(input, (function, offset, line) -> check(input, function, offset, line));
      if (data instanceof Fdata.Branches branches) {
        return branches.profile();
      }
      throw new Problem(
          file + " holds samples, not branches",
          "Record it with branch records, or with an instrumented binary.");
    }
  }

  private void check(TextInput input, String name, int offset, long line) {
    Optional<Functions.Function> function = functions.named(name);
    if (function.isEmpty()
        ? !Functions.isSynthetic(name)
        : function.get().size() > 0 && offset > function.get().size()) {
      throw input.problem(
          line,
          function.isEmpty()
              ? "'" + target.name() + "' has no function " + name
              : name + " has no offset 0x" + Integer.toHexString(offset),
          "This is a profile of another program or another build. Record it on the binary that was added.");
    }
  }
}
