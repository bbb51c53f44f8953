package org.wellworn.bolt;

import java.util.function.UnaryOperator;
import org.wellworn.elf.Functions;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.PaperLayout;
import org.wellworn.profile.Profile;

/** Corrects BOLT's counts of single runs, for the paper's model. */
public final class BalancedCounts {
  private BalancedCounts() {}

  /** The correction for the profiles of one original, whose code is read once for all of them. */
  public static UnaryOperator<Profile> of(Original original) {
    CodeMap code = CodeMaps.of(original.elf(), Functions.of(original.elf()), original.elf());
    return run -> PaperLayout.balanced(run, code);
  }
}
