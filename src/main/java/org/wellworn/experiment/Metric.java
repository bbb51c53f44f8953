package org.wellworn.experiment;

/** Something that is measured of a build on an input. Less is better. */
public enum Metric {
  L1_MISSES("simulated L1 instruction misses"),
  LAST_LEVEL_MISSES("simulated last-level instruction misses"),
  INSTRUCTIONS("instructions"),
  SECONDS("median CPU seconds");

  private final String description;

  Metric(String description) {
    this.description = description;
  }

  /** What it is, as a phrase. */
  public String description() {
    return description;
  }
}
