package org.wellworn.infer;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.ControlFlow.Edge;
import org.wellworn.code.Disassembly;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * Collects a profile from counts that are partly inferred. A function that is called, but of which
 * nothing else is known, gets an even spread: with only its entry counted, BOLT would split off all
 * the rest as cold.
 */
public final class InferredProfile {
  private final Disassembly code;
  private final Profile.Builder profile = new Profile.Builder();
  private final Set<String> known = new HashSet<>();
  private final Map<Place, Double> called = new LinkedHashMap<>();
  private final Map<Place, Double> entered = new HashMap<>();

  public InferredProfile(Disassembly code) {
    this.code = code;
  }

  /** Adds an edge as it is. Null stands for code outside the program. */
  public void add(@Nullable Place from, @Nullable Place to, double count) {
    if (count > 0) {
      profile.add(from, to, Math.max(1, Math.round(count)));
      if (to != null && (from == null || !from.function().equals(to.function()))) {
        called.merge(to, count, Double::sum);
      }
    }
  }

  /** Notes that a function's own edges are all accounted for. */
  public void complete(String function) {
    known.add(function);
  }

  /** Adds a solved function's branches and direct calls. */
  public void add(FlowSolver solved) {
    ControlFlow flow = solved.flow();
    addBranches(solved);
    for (int b = 0; b < flow.blocks().size(); b++) {
      for (Call call : flow.blocks().get(b).calls()) {
        if (call.target() != null) {
          double count = call.isConditional() ? solved.leaving(b) : solved.count(b);
          add(new Place(flow.function(), call.site()), call.target(), count);
        }
      }
    }
  }

  /** Adds a solved function's branches, for a caller that knows more about its calls. */
  void addBranches(FlowSolver solved) {
    ControlFlow flow = solved.flow();
    complete(flow.function());
    for (Edge edge : flow.edges()) {
      add(
          new Place(flow.function(), edge.site()),
          new Place(flow.function(), flow.blocks().get(edge.to()).start()),
          solved.count(edge));
    }
    if (!flow.blocks().isEmpty()) {
      entered.put(new Place(flow.function(), 0), solved.entering(0));
    }
  }

  public Profile build() {
    new LinkedHashMap<>(called)
        .forEach(
            (entry, count) -> {
              if (entry.offset() == 0 && !known.contains(entry.function())) {
                code.named(entry.function()).ifPresent(body -> spread(code.flow(body), count));
              }
            });
    entered.forEach(
        (entry, count) -> {
          // Small differences are the fit's error, not calls from elsewhere.
          double unexplained = count - called.getOrDefault(entry, 0.0);
          add(null, entry, unexplained > count / 2 ? unexplained : 0);
        });
    return profile.build();
  }

  private void spread(ControlFlow flow, double calls) {
    if (!flow.blocks().isEmpty()) {
      FlowSolver solver = new FlowSolver(flow);
      solver.expect(0, calls, Byte.MAX_VALUE);
      addBranches(solver.solve());
    }
  }
}
