package org.wellworn.model.adaptive;

/**
 * The tunables of an {@link AdaptiveHistory}. They are not part of its stored state.
 *
 * @param maxKinds the most kinds that are kept apart; at least 2
 * @param kindRadius the greatest {@link AdaptiveHistory#distance} at which a run joins a kind
 * @param kindMemoryRuns a kind is the plain mean of this many runs; after that, older ones fade
 * @param halfLifeRuns after how many runs of a steady workload a run counts half in its mix
 * @param memoryRuns after how many runs without it a kind or a workload is forgotten
 * @param changeOdds the prior odds that the workload changes at any one run
 * @param massPower 0 weighs kinds by their share of runs, 1 by their share of executed branches
 * @param massClip how many times the median mass a run, or a kind seen once, may count for
 * @param retiredWeight the share of the expected counts that all retired kinds hold together while
 *     workloads are short-lived. Any positive value keeps their code out of the cold section; 0
 *     sends it there, as does a workload that has settled.
 */
public record AdaptiveSettings(
    int maxKinds,
    double kindRadius,
    int kindMemoryRuns,
    double halfLifeRuns,
    int memoryRuns,
    double changeOdds,
    double massPower,
    double massClip,
    double retiredWeight) {

  /** The settings that the command line uses. */
  public static final AdaptiveSettings DEFAULT =
      new AdaptiveSettings(12, 0.25, 32, 100, 1024, 0.002, 0.5, 4, 1e-4);

  /** Refuses values outside their range with an {@link IllegalArgumentException}. */
  public AdaptiveSettings {
    within("maxKinds", maxKinds, 2, 256);
    within("kindRadius", kindRadius, 0, 1);
    within("kindMemoryRuns", kindMemoryRuns, 1, 1e6);
    within("halfLifeRuns", halfLifeRuns, 1, 1e6);
    within("memoryRuns", memoryRuns, 1, 1e6);
    within("changeOdds", changeOdds, 0, 1);
    within("massPower", massPower, 0, 1);
    within("massClip", massClip, 1, 1e6);
    within("retiredWeight", retiredWeight, 0, 0.5);
  }

  /** These settings with another {@link #massPower}. */
  public AdaptiveSettings withMassPower(double power) {
    return with(power, retiredWeight);
  }

  /** These settings with another {@link #retiredWeight}. */
  public AdaptiveSettings withRetiredWeight(double weight) {
    return with(massPower, weight);
  }

  private AdaptiveSettings with(double power, double retired) {
    return new AdaptiveSettings(
        maxKinds,
        kindRadius,
        kindMemoryRuns,
        halfLifeRuns,
        memoryRuns,
        changeOdds,
        power,
        massClip,
        retired);
  }

  private static void within(String name, double value, double least, double most) {
    if (!(value >= least && value <= most)) {
      throw new IllegalArgumentException(
          name + " must be from " + least + " to " + most + ", not " + value);
    }
  }
}
