package org.wellworn.model.paper;

/** The p(0) of an edge that only one of the history and the new run has (step 2d). */
public enum MissingLabel {
  /** As in the paper. It reads "almost surely taken". */
  EPSILON,
  /** Reads "almost never taken", which is what the side without the edge saw. */
  ONE_MINUS_EPSILON
}
