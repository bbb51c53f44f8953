package org.wellworn.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.wellworn.manage.Status;
import org.wellworn.optimize.GainEstimate;
import org.wellworn.serve.InstalledPath;

/**
 * What can be said of a history. Its headline is an estimate, and a measured time stands below
 * that.
 */
final class HistoryVerdict {
  /** The estimate cannot tell a smaller difference from none. */
  private static final double NOISE = 0.01;

  /** With fewer misses in 1,000 blocks, their ratio says nothing of speed. */
  private static final double FEW_MISSES = 0.1;

  private HistoryVerdict() {}

  static Page.Verdict unreleased(Status status) {
    String name = status.program().name();
    if (status.program().runs() == 0) {
      return neutral(
          status,
          "No runs are recorded yet, so there is nothing to judge.",
          "Record some with “wellworn run " + name + " -- ARGS”, then optimize.");
    }
    return neutral(
        status,
        status.releases().isEmpty()
            ? "There is no release yet: the original is served."
            : "The original is served, and none of the releases.",
        "“wellworn optimize " + name + "” lays the code out for the recorded runs.");
  }

  static Page.Verdict unknown(Status status, String why) {
    return neutral(
        status,
        "Release " + status.program().release() + " is current, but its gain cannot be estimated.",
        why);
  }

  static Page.Verdict of(Status status, GainEstimate estimate) {
    String release = "Release " + status.program().release();
    boolean fits = Math.max(estimate.before().misses(), estimate.after().misses()) < FEW_MISSES;
    double misses = 1 - estimate.misses();
    double branches = 1 - estimate.takenBranches();
    double gain = fits ? branches : misses;
    String measure = fits ? "taken branches" : "instruction cache misses";
    List<String> grounds = new ArrayList<>();
    List<Page.Figure> figures = new ArrayList<>();
    if (fits) {
      grounds.add("The code that runs already fits the instruction cache, so expect little.");
    } else {
      figures.add(
          new Page.Figure(DisplayText.change(1 - misses), "L1 instruction misses (estimate)"));
    }
    figures.add(new Page.Figure(DisplayText.change(1 - branches), "taken branches (estimate)"));
    grounds.add(
        "This is an estimate from a cache simulation of the runs that the history expects,"
            + " not a measured time. Time usually changes much less.");
    if (status.releases().stream()
        .anyMatch(
            r -> r.number() == status.program().release() && !r.making().routes().isEmpty())) {
      grounds.add("It also has layouts for single workloads; this page shows its general one.");
    }
    if (Math.abs(gain) < NOISE) {
      String same = release + " and the original differ by less than the estimate's noise.";
      return verdict(status, Page.Tone.NEUTRAL, same, grounds, figures);
    }
    String headline =
        release
            + " has an estimated "
            + DisplayText.percent(Math.abs(gain))
            + (gain > 0 ? " fewer " : " more ")
            + measure
            + " than the original.";
    return verdict(status, gain > 0 ? Page.Tone.GAIN : Page.Tone.LOSS, headline, grounds, figures);
  }

  private static Page.Verdict neutral(Status status, String headline, String ground) {
    return verdict(status, Page.Tone.NEUTRAL, headline, List.of(ground), List.of());
  }

  private static Page.Verdict verdict(
      Status status, Page.Tone tone, String headline, List<String> first, List<Page.Figure> gains) {
    List<String> grounds = new ArrayList<>(first);
    status.savings().describeGain().ifPresent(grounds::add);
    status.savings().describeBalance().ifPresent(grounds::add);
    if (status.state() == InstalledPath.State.REPLACED) {
      grounds.add(
          "Another binary has replaced the program; “wellworn update” carries the history over to it.");
    }
    if (status.waiting() > 0) {
      grounds.add(
          "Recorded but not yet merged: " + DisplayText.count(status.waiting(), "run") + ".");
    }
    status
        .skips()
        .forEach(
            (reason, count) ->
                grounds.add(
                    DisplayText.count(count, "run")
                        + " went unrecorded: "
                        + reason.meaning()
                        + "."));
    List<Page.Figure> figures = new ArrayList<>(gains);
    figures.add(
        new Page.Figure(
            String.format(Locale.ROOT, "%,d", status.program().runs()), "runs recorded"));
    figures.add(new Page.Figure(Integer.toString(status.releases().size()), "releases made"));
    return new Page.Verdict(tone, headline, grounds, figures);
  }
}
