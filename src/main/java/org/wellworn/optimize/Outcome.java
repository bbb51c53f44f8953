package org.wellworn.optimize;

import org.wellworn.optimize.CandidateBuilder.Candidate;
import org.wellworn.store.Checks;
import org.wellworn.store.Release;

/** What came of optimizing one file. A failed check is a {@link BehaviourCheck.Failure} instead. */
public sealed interface Outcome {
  /** A candidate's gain over the original, and its cost as a share of the current release's. */
  record Expectation(GainEstimate gain, double costToCurrent) {}

  /** The file has a new release. */
  record Released(Release release, Checks checks, Expectation expectation) implements Outcome {}

  /** The candidate promised too little. */
  record NotWorthIt(int current, Expectation expectation) implements Outcome {}

  /** A user rolled the last release back, and the workload has not changed since. */
  record Held() implements Outcome {}

  /** The history gives the layout of an existing release, so nothing was built. */
  record SameLayout(Release release) implements Outcome {}

  /** The candidate waits for its check. {@link Optimizer#optimize} never returns this. */
  record Proposed(Candidate candidate, Expectation expectation) implements Outcome {}
}
