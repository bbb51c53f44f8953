package org.wellworn.code.verify;

import java.util.List;
import org.wellworn.elf.UnwindRules;

/**
 * What a comparison found.
 *
 * @param functions how many moved functions were compared
 * @param instructions how many instructions were compared in those that agree
 * @param differences at most one for each function
 * @param corrections the unwind rules that would remove the differences in such rules
 */
public record Verdict(
    int functions,
    long instructions,
    List<Difference> differences,
    List<UnwindRules.Correction> corrections) {
  /**
   * Something that could not be shown equal.
   *
   * @param function the original address of the function, or 0 if it concerns the whole file
   * @param subject the function's name and address, or what else differs
   */
  public record Difference(long function, String subject, String detail) {
    @Override
    public String toString() {
      return subject + ": " + detail;
    }
  }

  /** Whether the rewritten file was shown equivalent. */
  public boolean isEquivalent() {
    return differences.isEmpty();
  }
}
