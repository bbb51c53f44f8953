package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.layout.Layout;
import org.wellworn.model.paper.PaperSettings;

/** Plays one workload: every contender serves each run, and then learns from it. */
final class WorkloadPlayer {
  private final BenchmarkBuilder bench;
  private final EventCounter counter;
  private final Schedule schedule;
  private final Experiment.Unseen unseen;
  private final Workload.Sequence sequence;
  private final ContenderHistories histories;
  private final Map<String, Build> builds = new HashMap<>();

  /** A contender, as the play goes on. */
  private static final class Entrant {
    final Contender contender;
    final List<String> served = new ArrayList<>();
    final List<Result.Release> releases = new ArrayList<>();
    Build current;

    Entrant(Contender contender, Build original) {
      this.contender = contender;
      this.current = original;
    }
  }

  WorkloadPlayer(
      BenchmarkBuilder bench,
      EventCounter counter,
      Schedule schedule,
      Experiment.Unseen unseen,
      long seed,
      PaperSettings paper) {
    this.bench = bench;
    this.counter = counter;
    this.schedule = schedule;
    this.unseen = unseen;
    this.sequence =
        schedule.workload().draw(bench.benchmark.played(), bench.benchmark.split(), seed);
    this.histories = new ContenderHistories(bench, schedule.contenders(), paper);
  }

  /** A build that the play has named. */
  Build build(String name) {
    return builds.getOrDefault(name, bench.original);
  }

  Result.Play play() throws IOException {
    List<Entrant> entrants =
        schedule.contenders().stream().map(each -> new Entrant(each, bench.original)).toList();
    List<Result.Run> runs = new ArrayList<>();
    int length = sequence.inputs().size();
    // Only the steady mix scores its last release on all inputs. Elsewhere, one after the last
    // run would serve nothing.
    boolean steady = schedule.workload() == Workload.STEADY;
    for (String name : sequence.inputs()) {
      String stage = schedule.workload() + ", run " + (runs.size() + 1) + " of " + length;
      bench.progress.enter(stage);
      bench.progress.step("learning from " + name);
      runs.add(histories.merge(bench.input(name)));
      boolean releases = runs.size() % schedule.every() == 0 && (steady || runs.size() < length);
      for (Entrant entrant : entrants) {
        bench.progress.enter(stage + ", " + entrant.contender);
        entrant.served.add(score(entrant, name));
        if (releases) {
          release(entrant, runs.size());
        }
      }
    }
    histories.noteIdleFiles();
    List<Result.Track> tracks = new ArrayList<>();
    for (Entrant entrant : entrants) {
      bench.progress.enter(schedule.workload() + ", last release, " + entrant.contender);
      Map<String, String> last = new LinkedHashMap<>();
      for (String name : bench.benchmark.played()) {
        last.put(name, steady ? score(entrant, name) : serving(entrant, name).name());
      }
      if (unseen != Experiment.Unseen.NONE && entrant.contender != Contender.ORACLE) {
        for (String name : bench.benchmark.unseen()) {
          last.put(name, score(entrant, name));
        }
      }
      tracks.add(new Result.Track(entrant.contender, entrant.served, entrant.releases, last));
    }
    return new Result.Play(schedule.workload(), schedule.every(), sequence.changes(), runs, tracks);
  }

  private void release(Entrant entrant, int after) throws IOException {
    if (entrant.contender == Contender.ORIGINAL || entrant.contender == Contender.ORACLE) {
      return;
    }
    bench.progress.step("laying out");
    ContenderHistories.Proposal proposal = histories.propose(entrant.contender);
    entrant.current = known(bench.build(proposal.layouts()));
    entrant.releases.add(new Result.Release(after, entrant.current.name(), proposal.remark()));
    if (unseen == Experiment.Unseen.EACH) {
      for (String name : bench.benchmark.unseen()) {
        score(entrant, name);
      }
    }
  }

  /** Measures the build with which a contender would now serve an input, and names it. */
  private String score(Entrant entrant, String name) throws IOException {
    Build build = serving(entrant, name);
    counter.measure(build, bench.input(name));
    return build.name();
  }

  private Build serving(Entrant entrant, String name) throws IOException {
    if (entrant.contender != Contender.ORACLE) {
      return entrant.current;
    }
    Map<Path, Layout> layouts = new HashMap<>();
    bench
        .profiles(bench.input(name))
        .forEach((file, profile) -> layouts.put(file.path, Layout.stock(profile)));
    return known(bench.build(layouts));
  }

  private Build known(Build build) {
    return builds.computeIfAbsent(build.name(), name -> build);
  }
}
