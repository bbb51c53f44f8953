package org.wellworn.model.adaptive;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Asks whether the latest runs are better explained by another workload, new or remembered, than by
 * the current one. The posterior odds of a change are summed over the runs at which it may have
 * begun (Shiryaev's rule), and it is confirmed when they pass 1.
 */
final class ChangeDetector {
  private static final int LEAST_RUNS = 3;
  private static final int MOST_RUNS = 48;
  private static final int REGIMES_TRIED = 6;

  /** A remembered workload predicts sharply, so it needs lower odds to be as calm as a new one. */
  private static final double RETURN_DISCOUNT = 0.25;

  /** In doubt the later start wins: an old run in the new mix costs more than a new one lost. */
  private static final double LATER_START_BONUS = 2;

  /** The latest {@code runs} runs belong to {@code regime}. */
  record Change(int runs, int regime) {}

  private ChangeDetector() {}

  /** Judges a history that is not empty. A new workload is given the id {@code unusedRegime}. */
  static Optional<Change> detect(List<Label> labels, int unusedRegime, AdaptiveSettings settings) {
    int size = labels.size();
    int current = labels.get(size - 1).regime();
    int first = size;
    while (first > Math.max(0, size - MOST_RUNS) && labels.get(first - 1).regime() == current) {
      first--;
    }
    Map<Integer, MixPredictor> rivals = new LinkedHashMap<>();
    for (int run = first - 1; run >= 0 && rivals.size() < REGIMES_TRIED; run--) {
      if (labels.get(run).regime() != current) {
        rivals.computeIfAbsent(labels.get(run).regime(), regime -> new MixPredictor(settings));
      }
    }
    int remembered = rivals.size();
    rivals.put(unusedRegime, new MixPredictor(settings));
    MixPredictor steady = new MixPredictor(settings);
    int age = 0;
    for (Label run : labels.subList(0, first)) {
      if (run.regime() == current) {
        steady.observe(run);
        age++;
      } else if (rivals.containsKey(run.regime())) {
        rivals.get(run.regime()).observe(run);
      }
    }

    Optional<Change> best = Optional.empty();
    double bestScore = 0;
    double allOdds = 0;
    for (int start = first; start < size; start++, age++) {
      List<Label> latest = labels.subList(start, size);
      double unchanged = steady.logLikelihood(latest);
      for (Map.Entry<Integer, MixPredictor> rival : rivals.entrySet()) {
        double prior =
            rival.getKey() == unusedRegime
                ? settings.changeOdds()
                : returnOdds(age, settings) / remembered;
        double odds = prior * Math.exp(rival.getValue().logLikelihood(latest) - unchanged);
        allOdds += odds;
        if (odds * LATER_START_BONUS > bestScore) {
          bestScore = Math.max(bestScore, odds);
          best = Optional.of(new Change(latest.size(), rival.getKey()));
        }
      }
      steady.observe(labels.get(start));
    }
    // Shorter changes compete too, or two new runs would confirm one by taking an old run along.
    return allOdds > 1 ? best.filter(change -> change.runs() >= LEAST_RUNS) : Optional.empty();
  }

  /** A young workload is often a mere burst, or a false alarm, after which the old one resumes. */
  private static double returnOdds(int age, AdaptiveSettings settings) {
    return Math.max(RETURN_DISCOUNT * settings.changeOdds(), 0.5 / ((1.0 + age) * (1.0 + age)));
  }
}
