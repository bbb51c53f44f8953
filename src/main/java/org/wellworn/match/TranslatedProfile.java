package org.wellworn.match;

import it.unimi.dsi.fastutil.ints.Int2DoubleOpenHashMap;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.infer.InferredProfile;
import org.wellworn.match.ChangedFunction.Counted;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * An old build's profile as one of the new build. An unchanged function keeps its counts, and a
 * changed one gets those that fit its new blocks best.
 */
final class TranslatedProfile {
  private final BuildMatch match;
  private final Profile old;
  private final InferredProfile translated;
  private final Map<String, OldCounts> changed = new LinkedHashMap<>();

  /** A changed function's old counts. */
  private static final class OldCounts {
    final ChangedFunction change;
    final List<Counted> edges = new ArrayList<>();
    final Int2DoubleOpenHashMap entries = new Int2DoubleOpenHashMap();
    final Int2DoubleOpenHashMap calls = new Int2DoubleOpenHashMap();

    OldCounts(ChangedFunction change) {
      this.change = change;
    }
  }

  TranslatedProfile(BuildMatch match, Profile old) {
    this.match = match;
    this.old = old;
    translated = new InferredProfile(match.after());
  }

  Profile build() {
    for (String function : old.functions()) {
      String renamed = match.renamed(function);
      if (renamed != null) {
        match
            .change(function)
            .ifPresentOrElse(
                change -> changed.put(function, new OldCounts(change)),
                () -> translated.complete(renamed));
      }
    }
    for (int e = 0; e < old.size(); e++) {
      carry(old.named(old.from(e)), old.named(old.to(e)), (double) old.count(e));
    }
    changed.values().forEach(this::fit);
    return translated.build();
  }

  private void carry(@Nullable Place from, @Nullable Place to, double count) {
    OldCounts source = from == null ? null : changed.get(from.function());
    Place target = to == null ? null : match.block(to);
    Place site = from == null ? null : site(from, source);
    if ((from == null || site != null) && (to == null || target != null)) {
      translated.add(site, target, count);
    }
    note(source, from, to, count);
  }

  private void note(
      @Nullable OldCounts source, @Nullable Place from, @Nullable Place to, double count) {
    OldCounts entered = to == null ? null : changed.get(to.function());
    if (from != null && to != null && source != null && isBranch(source.change, from, to)) {
      source.edges.add(new Counted(from.offset(), to.offset(), count));
    } else {
      if (entered != null && to != null) {
        entered.entries.addTo(to.offset(), count);
      }
      if (source != null && from != null) {
        source.calls.addTo(from.offset(), count);
      }
    }
  }

  /** A jump to the top is a loop, unless the instruction there is a call. */
  private static boolean isBranch(ChangedFunction change, Place from, Place to) {
    return from.function().equals(to.function())
        && (to.offset() > 0 || callAt(change.before(), from.offset()) == null);
  }

  /**
   * Where an edge keeps its count: anywhere in an unchanged function, and in a changed one at an
   * indirect call or jump, whose targets the code does not show.
   */
  private @Nullable Place site(Place from, @Nullable OldCounts source) {
    if (source == null) {
      return match.instruction(from);
    }
    ControlFlow after = source.change.after();
    Call call = callAt(after, source.change.call(from.offset()));
    return call == null || call.target() != null ? null : new Place(after.function(), call.site());
  }

  private static @Nullable Call callAt(ControlFlow flow, int site) {
    int block = flow.blockAt(site);
    return block < 0
        ? null
        : flow.blocks().get(block).calls().stream()
            .filter(call -> call.site() == site)
            .findFirst()
            .orElse(null);
  }

  private void fit(OldCounts counts) {
    ChangedFunction change = counts.change;
    if (counts.edges.isEmpty() && counts.calls.isEmpty()) {
      // Either a single block, which the new one may not be, or code that BOLT could not count.
      if (!change.before().edges().isEmpty()) {
        translated.complete(change.after().function());
      }
      return;
    }
    Int2DoubleOpenHashMap outside = counts.calls.clone();
    counts
        .entries
        .int2DoubleEntrySet()
        .fastForEach(
            entry -> outside.mergeDouble(entry.getIntKey(), entry.getDoubleValue(), Math::max));
    translated.add(change.carry(counts.edges, outside));
  }
}
