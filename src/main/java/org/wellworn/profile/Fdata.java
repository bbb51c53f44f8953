package org.wellworn.profile;

import java.util.List;

/** What a file in BOLT's fdata format holds. */
public sealed interface Fdata {
  /**
   * Counts of branches and calls.
   *
   * @param fromHardware whether they show signs of branch records, and so of not being a twin's:
   *     mispredictions, or having been taken on BOLT's output
   */
  record Branches(Profile profile, boolean fromHardware) implements Fdata {
    /** Counts from instrumentation. */
    public Branches(Profile profile) {
      this(profile, false);
    }
  }

  /**
   * Sampled instruction addresses: a {@code no_lbr} file, from which BOLT can infer branches.
   *
   * @param events the sampled events that the header names, if any
   * @param bolted whether the samples were taken on BOLT's output and mapped back to the original
   * @param samples in the file's order; a place may occur more than once
   */
  record Samples(List<String> events, boolean bolted, List<Sample> samples) implements Fdata {}

  /** How often the program was seen at one instruction. */
  record Sample(String function, int offset, long count) {}
}
