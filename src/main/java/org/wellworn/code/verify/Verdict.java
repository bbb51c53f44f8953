package org.wellworn.code.verify;

import java.util.List;

/**
 * What a comparison found.
 *
 * @param functions how many moved functions were compared
 * @param instructions how many instructions were compared in those that agree
 * @param jumpsWithWrongRules how many of the jumps that BOLT added have the unwind rules of the
 *     block after them. No exception can start there.
 * @param differences at most one for each function
 */
public record Verdict(
    int functions, long instructions, int jumpsWithWrongRules, List<Difference> differences) {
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
