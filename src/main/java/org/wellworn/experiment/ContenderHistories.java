package org.wellworn.experiment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.wellworn.layout.Layout;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.profile.Profile;
import org.wellworn.support.Progress;

/** All that the contenders have learnt from the runs of one play, and the layouts that follow. */
final class ContenderHistories {
  private final BenchmarkBuilder bench;
  private final List<Contender> contenders;
  private final PaperSettings settings;

  /** Only for the files that have run. */
  private final Map<BenchmarkBinary, FileHistories> files = new LinkedHashMap<>();

  /** The layouts by the path of their file, and what their maker had to say of them. */
  record Proposal(Map<Path, Layout> layouts, String remark) {}

  ContenderHistories(BenchmarkBuilder bench, List<Contender> contenders, PaperSettings settings) {
    this.bench = bench;
    this.contenders = contenders;
    this.settings = settings;
  }

  /** Merges a run into the histories of the files that it used, and reports on the first. */
  Result.Run merge(Benchmark.Input input) throws IOException {
    List<Result.Run> runs = new ArrayList<>();
    for (Map.Entry<BenchmarkBinary, Profile> each : bench.profiles(input).entrySet()) {
      FileHistories histories = files.get(each.getKey());
      if (histories == null) {
        histories = new FileHistories(each.getKey().code(), contenders, settings);
        files.put(each.getKey(), histories);
      }
      runs.add(histories.merge(input.name(), each.getValue(), bench.seconds(input)));
    }
    return runs.get(0);
  }

  /** The layouts of a contender that learns from the runs. */
  Proposal propose(Contender contender) {
    Map<Path, Layout> layouts = new HashMap<>();
    List<String> remarks = new ArrayList<>();
    files.forEach(
        (file, histories) -> {
          String whose = bench.binaries.size() == 1 ? "" : file.name() + ": ";
          Progress listener = remarking(remark -> remarks.add(whose + remark));
          layouts.put(file.path, histories.layOut(contender, listener, bench::note));
        });
    return new Proposal(layouts, String.join(" ", remarks));
  }

  /** Tells of each file to rewrite that no run has used. */
  void noteIdleFiles() {
    for (BenchmarkBinary file : bench.binaries) {
      if (!files.containsKey(file)) {
        bench.note(file.name() + " ran on none of the played inputs, so it was not rewritten.");
      }
    }
  }

  private Progress remarking(Consumer<String> remarks) {
    return new Progress() {
      @Override
      public void step(String activity) {
        bench.progress.step(activity);
      }

      @Override
      public void advance(long done, long total) {
        bench.progress.advance(done, total);
      }

      @Override
      public void note(String message) {
        remarks.accept(message);
      }
    };
  }
}
