package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.wellworn.layout.Draft;
import org.wellworn.layout.Layout;
import org.wellworn.layout.Recipe;
import org.wellworn.profile.Profile;

/**
 * Releases whose fragments lie in a seeded random order. Test programs are too small to be fitted
 * to the cache, and so would never have theirs moved.
 */
public final class Shuffled {
  private Shuffled() {}

  /** Writes a verified release. */
  public static void release(Rewriter rewriter, Profile counts, Path output) throws IOException {
    BoltDraft draft = rewriter.draft(new Layout(counts, List.of(), Recipe.FITTED));
    draft.rewrite(layout(counts, draft.draft(), counts.size()), output);
  }

  /** Half of the fragments follow another with no gap. */
  static Layout layout(Profile counts, Draft draft, long seed) {
    Random random = new Random(seed);
    List<Draft.Fragment> order = new ArrayList<>(draft.fragments());
    Collections.shuffle(order, random);
    List<Layout.Position> positions = new ArrayList<>();
    int offset = 0;
    for (Draft.Fragment fragment : order) {
      positions.add(new Layout.Position(fragment.id(), offset));
      offset += fragment.size() + random.nextInt(2) * random.nextInt(8);
    }
    return new Layout(counts, List.of(), Recipe.FITTED, positions);
  }
}
