package org.wellworn.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Counters;
import org.wellworn.bolt.Rewriter;
import org.wellworn.bolt.Shuffled;
import org.wellworn.elf.Elf;
import org.wellworn.elf.SymbolTable;
import org.wellworn.support.Disk;
import org.wellworn.support.Progress;
import org.wellworn.support.Subprocess;

/** One generated program, built and released in a way that a seed picks. */
final class GeneratedBuild {
  private static final List<String> LINKERS = List.of("bfd", "gold", "lld", "mold");
  private static final List<String> LEVELS = List.of("-O0", "-O1", "-O2", "-O3", "-Os");
  private static final List<String> SYMBOLS = List.of("-s", "-s", "-g", "-Wl,--emit-relocs");
  private static final List<String> EXTRAS =
      List.of(
          "-fno-plt",
          "-fcf-protection",
          "-rdynamic",
          "-ffunction-sections",
          "-fno-omit-frame-pointer");
  private static final List<String> BOLTS = List.of("", "/usr/lib/llvm-19/bin/llvm-bolt");

  /** The first is recorded. It also makes Csmith's programs print each variable. */
  private static final List<String> INPUTS = List.of("1", "23", "456");

  final boolean isC;
  final List<String> flags = new ArrayList<>();
  private final Random random;
  private final Bench bench;
  private final Path program;

  /**
   * What came of it.
   *
   * @param difference empty if both copies behave as the original on all inputs
   */
  record Outcome(String difference, int moved, int unverified) {}

  GeneratedBuild(long seed, Path folder) {
    random = new Random(new SplittableRandom(seed).nextLong());
    bench = new Bench(folder);
    program = folder.resolve("program");
    isC = seed % 2 == 0;
    flags.add(pick(isC ? List.of("gcc", "clang") : List.of("g++", "clang++")));
    flags.addAll(List.of("-fuse-ld=" + pick(LINKERS), pick(LEVELS), pick(SYMBOLS), pick(EXTRAS)));
    flags.addAll(random.nextBoolean() ? List.of("-fpie", "-pie") : List.of("-fno-pie", "-no-pie"));
    if (flags.contains("clang++") && random.nextBoolean()) {
      flags.add("-stdlib=libc++");
    } else if (flags.contains("-no-pie")
        && !flags.contains("-fuse-ld=gold")
        && random.nextInt(8) == 0) {
      flags.remove("-rdynamic");
      flags.add("-static");
    }
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Builds, records and releases the program, and compares both copies with it. */
  Outcome compare() throws IOException {
    Path folder = Disk.folder(bench.folder());
    List<Subprocess.Result> expected = build();
    String bolt = pick(BOLTS);
    Rewriter rewriter =
        new Rewriter(
            Bolt.find(Files.exists(Path.of(bolt)) ? bolt : ""),
            program,
            folder,
            folder.resolve("log"),
            Progress.SILENT);
    Path instrumented = folder.resolve("instrumented");
    rewriter.instrument(Disk.folder(folder.resolve("live")), instrumented);
    Counters counters = Counters.of(instrumented);
    Path counts = Files.write(folder.resolve("counters"), new byte[(int) counters.fileSize()]);
    Subprocess.capture(
        bench.command(
            "timeout",
            20,
            "sh",
            "-c",
            "ln -s \"$0\" \"$1/live/$$\"; exec \"$2\" $3",
            counts,
            folder,
            instrumented,
            INPUTS.get(0)));
    Path release = folder.resolve("release");
    Shuffled.release(rewriter, counters.read(counts, Progress.SILENT), release);
    String difference = "";
    for (Path copy : List.of(instrumented, release)) {
      difference += expected.equals(behaviour(copy)) ? "" : copy.getFileName() + " ";
    }
    int unverified = 0;
    for (Path file : Disk.list(folder)) {
      unverified +=
          file.getFileName().toString().startsWith("skipped-")
              ? Files.readAllLines(file).size()
              : 0;
    }
    long moved =
        new SymbolTable(Elf.open(release))
            .functions().stream().filter(each -> each.name().endsWith(".org")).count();
    return new Outcome(difference.strip(), (int) moved, unverified);
  }

  /** Some of Csmith's programs never end. Another is generated in their place. */
  private List<Subprocess.Result> build() throws IOException {
    Path source = bench.folder().resolve(isC ? "program.c" : "program.cpp");
    while (true) {
      if (isC) {
        Bench.run(
            bench
                .command("csmith", "--seed", random.nextInt(1 << 30), "-o", source)
                .directory(bench.folder().toFile()));
      } else {
        Files.writeString(source, ThrowingProgram.source(random));
      }
      Bench.run(bench.command(flags, "-w", "-I/usr/include/csmith", source, "-o", program));
      Subprocess.Result first =
          Subprocess.capture(bench.command("timeout", isC ? 0.2 : 20, program, INPUTS.get(0)));
      if (first.output().contains(isC ? "checksum = " : " 1")) {
        return behaviour(program);
      } else if (!isC) {
        throw new IOException(flags + " built a program that does not work: " + first);
      }
    }
  }

  private List<Subprocess.Result> behaviour(Path file) throws IOException {
    List<Subprocess.Result> results = new ArrayList<>();
    for (String input : isC ? INPUTS.subList(0, 1) : INPUTS) {
      results.add(Subprocess.capture(bench.command("timeout", 20, file, input)));
    }
    return results;
  }
}
