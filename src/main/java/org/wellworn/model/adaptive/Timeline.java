package org.wellworn.model.adaptive;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The kinds of the latest runs, in order, each run assigned to a steady workload: its regime. */
final class Timeline {
  /** So many of a regime's latest runs count in full. Fading starts behind them. */
  private static final int UNFADED_RUNS = 16;

  /** A workload that lasts this many runs without a break is settled. A shorter one is a burst. */
  private static final int SETTLED_RUNS = 24;

  /** This many different bursts in a row are one mix, whose inputs come in batches. */
  private static final int FEWEST_BURSTS = 3;

  private final AdaptiveSettings settings;
  private final List<Label> labels = new ArrayList<>();

  Timeline(AdaptiveSettings settings) {
    this.settings = settings;
  }

  /** Adds a run. Returns how many runs are since a change that it confirms, or else 0. */
  int add(int kind, boolean novel) {
    labels.add(new Label(kind, kind, novel, currentRegime()));
    labels.subList(0, Math.max(0, labels.size() - settings.memoryRuns())).clear();
    int unused = labels.stream().mapToInt(Label::regime).max().orElse(0) + 1;
    Optional<ChangeDetector.Change> found = ChangeDetector.detect(labels, unused, settings);
    if (found.isEmpty()) {
      return 0;
    }
    ChangeDetector.Change change = found.get();
    labels
        .subList(labels.size() - change.runs(), labels.size())
        .replaceAll(run -> run.inRegime(change.regime()));
    return change.runs();
  }

  /**
   * Each kind's share of the current regime's runs. A run ages only while its regime is current, so
   * a workload that comes back has the mix that it left with.
   */
  Map<Integer, Double> shares() {
    Map<Integer, Double> weights = new TreeMap<>();
    Set<Integer> bursts =
        Set.copyOf(stretches().stream().takeWhile(Stretch::isBurst).map(Stretch::regime).toList());
    Set<Integer> regimes = bursts.size() >= FEWEST_BURSTS ? bursts : Set.of(currentRegime());
    int age = 0;
    for (int run = labels.size() - 1; run >= 0; run--) {
      if (regimes.contains(labels.get(run).regime())) {
        double halvings = Math.max(0, ++age - UNFADED_RUNS) / settings.halfLifeRuns();
        weights.merge(labels.get(run).kind(), Math.pow(0.5, Math.min(halvings, 64)), Double::sum);
      }
    }
    return Mixture.normalised(weights);
  }

  /** Whether the current workload, or the one that it ended, lasted long enough to be believed. */
  boolean isSettled() {
    return stretches().stream().limit(2).anyMatch(stretch -> !stretch.isBurst());
  }

  /** Runs in a row that are of one regime. */
  private record Stretch(int regime, int runs) {
    boolean isBurst() {
      return runs < SETTLED_RUNS;
    }
  }

  /** The latest first. */
  private List<Stretch> stretches() {
    List<Stretch> stretches = new ArrayList<>();
    int end = labels.size();
    for (int run = end - 1; run >= 0; run--) {
      if (run == 0 || labels.get(run - 1).regime() != labels.get(run).regime()) {
        stretches.add(new Stretch(labels.get(run).regime(), end - run));
        end = run;
      }
    }
    return stretches;
  }

  /** The kinds of all remembered runs. */
  Set<Integer> kinds() {
    return labels.stream().map(Label::kind).collect(Collectors.toSet());
  }

  /** The kinds that were founded within the latest runs. */
  Set<Integer> foundedWithin(int runs) {
    return labels.subList(Math.max(0, labels.size() - runs), labels.size()).stream()
        .filter(Label::novel)
        .map(Label::seenAs)
        .collect(Collectors.toSet());
  }

  void rename(int kind, int into) {
    labels.replaceAll(run -> run.kind() == kind ? run.inKind(into) : run);
  }

  /** A copy that has only the runs of some kinds. */
  Timeline keeping(Set<Integer> kinds) {
    Timeline copy = new Timeline(settings);
    labels.stream().filter(run -> kinds.contains(run.kind())).forEach(copy.labels::add);
    return copy;
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeInt(labels.size());
    for (Label run : labels) {
      out.writeInt(run.kind());
      out.writeInt(run.seenAs());
      out.writeBoolean(run.novel());
      out.writeInt(run.regime());
    }
  }

  static Timeline readFrom(DataInput in, AdaptiveSettings settings) throws IOException {
    Timeline timeline = new Timeline(settings);
    for (int left = in.readInt(); left > 0; left--) {
      timeline.labels.add(new Label(in.readInt(), in.readInt(), in.readBoolean(), in.readInt()));
    }
    return timeline;
  }

  private int currentRegime() {
    return labels.isEmpty() ? 0 : labels.get(labels.size() - 1).regime();
  }
}
