package org.wellworn.experiment;

/** A way of measuring that an experiment can use. */
public enum Measure {
  /** Instruction misses in a simulated cache. */
  MISSES,
  /** CPU time, in interleaved rounds. */
  TIME,
  /** The processor's own counters, where perf can read them. */
  HARDWARE
}
