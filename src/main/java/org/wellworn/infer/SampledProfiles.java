package org.wellworn.infer;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.Disassembly;
import org.wellworn.elf.Functions.Function;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.Profile;

/** Infers branch counts from sampled addresses, so that the models can use them. */
public final class SampledProfiles {
  /** At perf's usual 4,000 samples a second. It brings counts near those of a counted run. */
  private static final double INSTRUCTIONS_PER_SAMPLE = 500_000;

  /** The length of a block whose samples are trusted as much as its neighbours' flow. */
  private static final double TRUSTED_LENGTH = 16;

  private SampledProfiles() {}

  /** The likely branches of an original; none for samples that lie outside its functions. */
  public static Profile infer(Disassembly code, List<Fdata.Sample> samples) {
    Map<Function, List<Fdata.Sample>> byFunction = new LinkedHashMap<>();
    for (Fdata.Sample sample : samples) {
      code.named(sample.function())
          .ifPresent(body -> byFunction.computeIfAbsent(body, b -> new ArrayList<>()).add(sample));
    }
    InferredProfile profile = new InferredProfile(code);
    byFunction.forEach((body, own) -> profile.add(solve(code.flow(body), own)));
    return profile.build();
  }

  private static FlowSolver solve(ControlFlow flow, List<Fdata.Sample> samples) {
    double[] hits = new double[flow.blocks().size()];
    for (Fdata.Sample sample : samples) {
      int block = flow.blockAt(sample.offset());
      if (block >= 0) {
        hits[block] += (double) sample.count();
      }
    }
    FlowSolver solver = new FlowSolver(flow);
    for (int block = 0; block < hits.length; block++) {
      int length = flow.blocks().get(block).instructions().size();
      solver.expect(block, hits[block] * INSTRUCTIONS_PER_SAMPLE / length, length / TRUSTED_LENGTH);
    }
    return solver.solve();
  }
}
