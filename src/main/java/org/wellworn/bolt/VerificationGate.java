package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.UnwindRepair;
import org.wellworn.support.Problem;

/** Lets a copy pass only once it is shown to be equivalent to the original. */
final class VerificationGate {
  /** One round finds nearly all functions, and the next those that it could not reach. */
  private static final int MOST_BUILDS = 4;

  private final Rewriter rewriter;
  private final Functions functions;
  private final Path output;

  /**
   * One run of BOLT. It returns the functions that it left out because they are listed to be
   * skipped.
   */
  interface Build {
    Set<String> run() throws IOException;
  }

  /** The comparison that suits the copy. */
  interface Check {
    Verdict run(Verifier verifier) throws IOException;
  }

  VerificationGate(Rewriter rewriter, Functions functions, Path output) {
    this.rewriter = rewriter;
    this.functions = functions;
    this.output = output;
  }

  /**
   * Builds until the copy passes, each time without the functions that did not. It returns those
   * left out.
   */
  Set<String> pass(Build build, Check check) throws IOException {
    try {
      for (int builds = 1; ; builds++) {
        Set<String> skipped = build.run();
        rewriter.progress().step("verifying the rewritten code");
        Verifier verifier = new Verifier(rewriter.original());
        Verdict verdict = check.run(verifier);
        if (UnwindRepair.correct(Elf.open(output), verdict.corrections())) {
          verdict = check.run(verifier);
        }
        if (verdict.isEquivalent()) {
          return skipped;
        }
        leaveInPlace(verdict, skipped, builds < MOST_BUILDS);
      }
    } catch (IOException | RuntimeException failure) {
      Files.deleteIfExists(output);
      throw failure;
    }
  }

  private void leaveInPlace(Verdict verdict, Set<String> skipped, boolean mayBuildAgain)
      throws IOException {
    List<String> names =
        verdict.differences().stream()
            .flatMap(difference -> functions.at(difference.function()).stream())
            .map(Functions.Function::name)
            .filter(name -> !skipped.contains(name))
            .toList();

    Files.write(
        SkipList.of(rewriter).reasons(),
        verdict.differences().stream().map(Object::toString).toList(),
        StandardOpenOption.CREATE,
        StandardOpenOption.APPEND);
    if (names.isEmpty() || !mayBuildAgain) {
      throw new Problem(
          "the rewritten %s is not shown to be equivalent to the original (%s)"
              .formatted(rewriter.original().getFileName(), verdict.differences().get(0)),
          "Nothing was changed. Try another version with WELLWORN_BOLT.");
    }
    SkipList list = SkipList.of(rewriter);
    list.write(Stream.concat(skipped.stream(), names.stream()).toList());
    rewriter.note(
        "BOLT's copy of %s could not be verified (%s), so the original code stays in use there. To try again, delete %s."
            .formatted(SkipList.some(names), verdict.differences().get(0).detail(), list.file()));
  }
}
