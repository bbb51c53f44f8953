package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "verify",
    description =
        "Shows that a rewritten file is equivalent to its original, without running either. Exits with 1 and names the differences if it cannot.")
final class VerifyCommand extends BaseCommand {
  @Parameters(
      index = "0",
      paramLabel = "ORIGINAL",
      description = "The executable or shared library as it was added.")
  private Path original;

  @Parameters(index = "1", paramLabel = "REWRITTEN", description = "A release of it.")
  private Path rewritten;

  @Override
  void act() throws IOException {
    Verdict verdict = new Verifier(original).check(rewritten);
    verdict.differences().forEach(System.out::println);
    if (!verdict.isEquivalent()) {
      int count = verdict.differences().size();
      throw new Problem(
          String.format(
              Locale.ROOT,
              "%s is not shown to be equivalent to %s: %,d %s, with %,d moved functions compared",
              rewritten,
              original,
              count,
              count == 1 ? "difference" : "differences",
              verdict.functions()),
          "Check that it was made from this original. If it is a release in use, run 'wellworn rollback'.");
    }
    System.out.printf(
        Locale.ROOT,
        "Equivalent: %,d moved functions with %,d instructions agree, and the other code and the data are unchanged.%n",
        verdict.functions(),
        verdict.instructions());
  }
}
