package org.wellworn.layout;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.List;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.support.Sha256;

/**
 * All that a rewrite needs beside the original binary.
 *
 * @param counts the edge labels that steer the order of blocks
 * @param functionOrder the functions to place first, in order; if empty, the recipe orders them
 * @param positions where the fragments of a {@link Draft} go; if empty, they stay where BOLT puts
 *     them
 */
public record Layout(
    Profile counts, List<String> functionOrder, Recipe recipe, List<Position> positions) {
  /** A fragment's distance from the start of the new code, which is also the start of a page. */
  public record Position(long fragment, int offset) {}

  /** Keeps copies of the lists. */
  public Layout {
    functionOrder = List.copyOf(functionOrder);
    positions = List.copyOf(positions);
  }

  /** A layout that BOLT carries out alone. */
  public Layout(Profile counts, List<String> functionOrder, Recipe recipe) {
    this(counts, functionOrder, recipe, List.of());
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
    ByteBuffer places = ByteBuffer.allocate(positions.size() * (Long.BYTES + Integer.BYTES));
    positions.forEach(each -> places.putLong(each.fragment).putInt(each.offset));
    return Sha256.of(
        ProfileCodec.encode(counts),
        (recipe + "\n" + String.join("\n", functionOrder)).getBytes(UTF_8),
        places.array());
  }
}
