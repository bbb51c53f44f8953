package org.wellworn.match;

import java.util.HashSet;
import java.util.Set;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.profile.BlockGraph;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * How much of a history has a counterpart in a new build.
 *
 * @param functions of those that ran
 * @param blocks of those that ran
 * @param executions of all executions of blocks
 * @param pairedExecutions the share of executions in paired functions, leaving out the code that
 *     all programs have; with no history, that of the code's bytes
 */
public record MatchShares(
    Share functions, Share blocks, Share executions, double pairedExecutions) {
  private static final Set<String> START_UP =
      Set.of(
          "_start",
          "_init",
          "_fini",
          "frame_dummy",
          "register_tm_clones",
          "deregister_tm_clones",
          "__do_global_dtors_aux",
          "_dl_relocate_static_pie");

  /** A part of a whole. */
  public record Share(double matched, double all) {
    private static final Share NOTHING = new Share(0, 0);

    /** From 0 to 1; all of nothing is matched. */
    public double ratio() {
      return all > 0 ? matched / all : 1;
    }

    private Share plus(double amount, boolean isMatched) {
      return new Share(matched + (isMatched ? amount : 0), all + amount);
    }
  }

  /** Measures a match on a profile of the old build. */
  public static MatchShares of(BuildMatch match, Profile profile) {
    Share functions = Share.NOTHING;
    Share blocks = Share.NOTHING;
    Share executions = Share.NOTHING;
    Share own = Share.NOTHING;
    Set<String> seen = new HashSet<>();
    BlockGraph graph = BlockGraph.of(profile);
    for (int b = 0; b < graph.blocks(); b++) {
      Place place = graph.name(b);
      String name = place.function();
      if (graph.isContinuation(b) || Functions.isSynthetic(name)) {
        continue;
      }
      boolean paired = match.renamed(name) != null;
      boolean matched =
          paired && match.change(name).map(change -> change.isMatched(place.offset())).orElse(true);
      functions = seen.add(name) ? functions.plus(1, paired) : functions;
      blocks = blocks.plus(1, matched);
      executions = executions.plus(graph.executions(b), matched);
      if (!START_UP.contains(StableNames.of(name))) {
        own = own.plus(graph.executions(b), name.equals("main") ? matched : paired);
      }
    }
    return new MatchShares(
        functions, blocks, executions, (profile.size() > 0 ? own : byBytes(match)).ratio());
  }

  private static Share byBytes(BuildMatch match) {
    Share bytes = Share.NOTHING;
    for (Function body : match.before().bodies()) {
      if (!START_UP.contains(body.symbol()) && !body.name().equals("main")) {
        bytes = bytes.plus((double) body.size(), match.renamed(body.name()) != null);
      }
    }
    return bytes;
  }
}
