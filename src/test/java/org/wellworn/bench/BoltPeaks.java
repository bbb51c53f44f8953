package org.wellworn.bench;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.BoltMemory;
import org.wellworn.bolt.Original;
import org.wellworn.bolt.Rewriter;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.layout.Layout;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;

/**
 * BOLT's peak memory beside Wellworn's estimate, for none and for a fifth of the functions of
 * stripped files. It needs GNU time. Start it as: bench/java BoltPeaks WORK FILE...
 */
final class BoltPeaks {
  private BoltPeaks() {}

  public static void main(String[] args) throws IOException {
    Path work = Disk.folder(Path.of(args[0]).toAbsolutePath());
    Bolt bolt = Bolt.find("");
    Path peak = work.resolve("peak");
    Path timed = work.resolve("timed-bolt");
    String script =
        "#!/bin/sh\nexec /usr/bin/time -f %%M -o '%s' '%s' \"$@\"\n"
            .formatted(peak, bolt.executable());
    Disk.write(timed, Disk.PRIVATE_EXECUTABLE, script.getBytes(StandardCharsets.UTF_8));
    Bench.heading("file", "job", "functions", "MB of code", "peak, GB", "estimate, GB");
    for (String name : List.of(args).subList(1, args.length)) {
      Path file = Path.of(name).toRealPath();
      Rewriter rewriter =
          new Rewriter(
              new Bolt(timed, bolt.version()), file, work, work.resolve("log"), Progress.SILENT);
      Original original = rewriter.withSymbols();
      Functions functions = Functions.of(original.elf());
      List<RecoveredFunction> fifth =
          original.recovered().stream()
              .filter(
                  each ->
                      each.isMovable()
                          && Long.hashCode(each.parent() * 0x9e3779b97f4a7c15L) % 5 == 0)
              .toList();
      for (List<RecoveredFunction> chosen : List.of(List.<RecoveredFunction>of(), fifth)) {
        List<String> names =
            chosen.stream()
                .flatMap(each -> functions.at(each.address()).stream())
                .map(Function::name)
                .toList();
        long bytes = chosen.stream().mapToLong(RecoveredFunction::size).sum();
        rewriter.instrument(work, work.resolve("output"), names);
        Bench.row(
            file.getFileName(),
            "instrument",
            names.size(),
            bytes / 1e6,
            gigabytes(peak),
            BoltMemory.toInstrument(original.elf(), functions).peak(bytes) / 1e9);
        if (!names.isEmpty()) {
          Profile.Builder entered = new Profile.Builder();
          names.forEach(function -> entered.add(null, new Place(function, 0), 1));
          rewriter.rewrite(Layout.stock(entered.build()), work.resolve("output"));
          Bench.row(
              file.getFileName(),
              "rewrite",
              names.size(),
              bytes / 1e6,
              gigabytes(peak),
              BoltMemory.toRewrite(original.elf(), functions).peak(bytes) / 1e9);
        }
      }
    }
  }

  private static double gigabytes(Path kibibytes) throws IOException {
    return Long.parseLong(Files.readString(kibibytes).strip()) * 1024 / 1e9;
  }
}
