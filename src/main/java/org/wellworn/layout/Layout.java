package org.wellworn.layout;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.support.Sha256;

/**
 * All that a rewrite needs beside the original binary.
 *
 * @param counts the edge labels that steer the order of blocks
 * @param functionOrder the functions to place first, in order; if empty, the recipe orders them
 */
public record Layout(Profile counts, List<String> functionOrder, Recipe recipe) {
  /** Keeps a copy of the order. */
  public Layout {
    functionOrder = List.copyOf(functionOrder);
  }

  /** What stock BOLT makes of these counts. */
  public static Layout stock(Profile counts) {
    return new Layout(counts, List.of(), Recipe.STOCK);
  }

  /** The layout along the paper's solution. */
  public static Layout of(PaperLayout paper) {
    return new Layout(paper.labels(), paper.functionOrder(), Recipe.STEERED);
  }

  /** A digest that is equal for layouts that give the same binary. */
  public String key() {
    return Sha256.of(
        ProfileCodec.encode(counts),
        (recipe + "\n" + String.join("\n", functionOrder)).getBytes(UTF_8));
  }
}
