package org.wellworn.bolt;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;

/** The BOLT options that carry out a recipe. */
final class RewriteFlags {
  /**
   * A draft's padding keeps most of its fragments too far apart for short jumps, which would tie
   * them together. It is also the room that they have to reach their best starts.
   */
  private static final int DRAFT_ALIGNMENT = 256;

  private RewriteFlags() {}

  /** The options for a layout whose function order, if it has one, is in {@code orderFile}. */
  static List<String> of(Layout layout, Path orderFile) {
    List<String> flags = new ArrayList<>();
    Recipe recipe = layout.recipe();
    switch (recipe.base()) {
      case STOCK ->
          flags.addAll(
              List.of(
                  "-reorder-blocks=ext-tsp", "-split-functions", "-split-all-cold", "-split-eh"));
      // As in the paper's section 4, these two differ only in the labels that the chaining is
      // given.
      case PETTIS_HANSEN, STEERED -> {
        flags.addAll(
            List.of("-reorder-blocks=normal", "-tsp-threshold=0", "-loop-inversion-opt=false"));
        flags.addAll(List.of("-split-functions", "-split-all-cold"));
      }
    }
    if (!layout.functionOrder().isEmpty()) {
      flags.addAll(List.of("-reorder-functions=user", "-function-order=" + orderFile));
    } else {
      flags.add(
          "-reorder-functions="
              + (recipe.base() == Recipe.Base.STOCK ? "cdsort" : "pettis-hansen"));
    }
    for (Recipe.Tweak tweak : recipe.tweaks()) {
      flags.addAll(
          switch (tweak) {
            case MENDED, FLAT, LEAN, CLOSE -> List.of();
            case DUPLICATED -> List.of("-tail-duplication=cache");
            case ROOMY ->
                recipe.has(Recipe.Tweak.FITTED)
                    ? List.of()
                    : List.of("-align-functions-max-bytes=48");
            case FITTED ->
                List.of(
                    "-use-compact-aligner=false",
                    "-align-functions=" + DRAFT_ALIGNMENT,
                    "-align-functions-max-bytes=" + (DRAFT_ALIGNMENT - 1));
            case WARM -> List.of("-split-strategy=cdsplit");
          });
    }
    return flags;
  }
}
