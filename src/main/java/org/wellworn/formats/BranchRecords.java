package org.wellworn.formats;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.ControlFlow.Edge;
import org.wellworn.code.Disassembly;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * Brings counts from hardware branch records into the form that an instrumented copy gives. Such
 * counts include returns, and when they were taken on a release, a branch may be placed anywhere in
 * its block. BOLT would call a function with either in a plain profile stale.
 */
public final class BranchRecords {
  private final Disassembly code;
  private final Map<String, Optional<ControlFlow>> flows = new HashMap<>();
  private final Profile.Builder conformed = new Profile.Builder();

  private BranchRecords(Disassembly code) {
    this.code = code;
  }

  /** The edges that the code can take, each from its own instruction and under its main name. */
  public static Profile conform(Disassembly code, Profile recorded) {
    BranchRecords branches = new BranchRecords(code);
    for (int e = 0; e < recorded.size(); e++) {
      Place from = branches.withMainName(recorded.named(recorded.from(e)));
      branches.add(from, branches.withMainName(recorded.named(recorded.to(e))), recorded.count(e));
    }
    return branches.conformed.build();
  }

  private @Nullable Place withMainName(@Nullable Place place) {
    return place == null
        ? null
        : code.named(place.function()).map(f -> new Place(f.name(), place.offset())).orElse(place);
  }

  private @Nullable ControlFlow flow(@Nullable Place place) {
    return place == null
        ? null
        : flows
            .computeIfAbsent(place.function(), name -> code.named(name).map(code::flow))
            .orElse(null);
  }

  private void add(@Nullable Place from, @Nullable Place to, long count) {
    ControlFlow flow = flow(from);
    if (from == null || flow == null) {
      if (to != null && isEntry(to)) {
        conformed.add(null, to, count);
      }
      return;
    }
    int block = flow.blockAt(from.offset());
    Call call = block < 0 ? null : call(flow.blocks().get(block), from.offset(), to);
    boolean isRecursion = call != null && to != null && to.equals(call.target());
    if (to != null && to.function().equals(from.function()) && !isRecursion) {
      Edge edge = flow.edge(block, flow.blockAt(to.offset()));
      if (edge != null && flow.blocks().get(edge.to()).start() == to.offset()) {
        conformed.add(from.function(), edge.site(), to.function(), to.offset(), count);
        return;
      }
    }
    if (call != null) {
      Place target = call.target() == null ? to : call.target();
      conformed.add(new Place(from.function(), call.site()), target, count);
    }
  }

  /** The first call from an offset on that can lead to a target. */
  private @Nullable Call call(Block block, int offset, @Nullable Place to) {
    for (Call call : block.calls()) {
      boolean fits =
          call.target() == null
              ? to == null || isEntry(to) || call.site() == block.last().offset()
              : to != null && call.target().function().equals(to.function()) && isEntry(to);
      if (call.site() >= offset && fits) {
        return call;
      }
    }
    return null;
  }

  private boolean isEntry(Place place) {
    ControlFlow flow = place.offset() == 0 ? null : flow(place);
    int block = flow == null ? -1 : flow.blockAt(place.offset());
    if (flow == null || block < 0) {
      return place.offset() == 0;
    }
    Block found = flow.blocks().get(block);
    return found.start() == place.offset() && (found.isEntry() || found.in().isEmpty());
  }
}
