package org.wellworn.optimize;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.bolt.CodeMaps;
import org.wellworn.bolt.Original;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.PaperLayout;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.model.paper.PaperSettings;
import org.wellworn.store.Home;
import org.wellworn.store.Store;
import org.wellworn.support.Progress;
import org.wellworn.support.Toml;

/** Both models on SQLite, Perl and CPython. */
class RealProgramsIT {
  @RegisterExtension final Lab lab = new Lab();

  private static List<List<String>> inputs(Path folder) {
    List<List<String>> inputs = new ArrayList<>();
    for (JsonNode input : Toml.read(folder.resolve("experiment.toml")).get("input")) {
      List<String> args = new ArrayList<>();
      input.get("args").forEach(arg -> args.add(arg.asText()));
      inputs.add(args);
    }
    return inputs;
  }

  private String output(Path folder, List<String> args, Object... command) throws IOException {
    Call call = lab.call(Stream.concat(Stream.of(command), args.stream()).toArray()).in(folder);
    Toml.read(folder.resolve("experiment.toml"))
        .path("env")
        .properties()
        .forEach(entry -> call.env(entry.getKey(), entry.getValue().asText()));
    return call.ok().out();
  }

  @ParameterizedTest
  @ValueSource(strings = {"sqlite", "perl", "cpython"})
  void bothModelsGiveWorkingReleases(String name) throws IOException {
    Path folder = Lab.suite(name);
    Path binary = folder.resolve(name);
    List<List<String>> inputs = inputs(folder);
    lab.ok("add", name, binary);
    for (List<String> input : List.of(inputs.get(0), inputs.get(3))) {
      assertThat(output(folder, input, Lab.WELLWORN, "run", name, "--"))
          .isEqualTo(output(folder, input, binary));
    }
    List<String> unseen = inputs.get(inputs.size() - 1);
    assertThat(lab.ok("optimize", name).err())
        .contains("Released " + name + " 1", "checked on 2 replayed");
    assertThat(output(folder, unseen, lab.served(name))).isEqualTo(output(folder, unseen, binary));
    assertThat(lab.ok("optimize", name, "--model", "paper", "--force").err())
        .contains("Released " + name + " 2");
    assertThat(output(folder, unseen, lab.served(name))).isEqualTo(output(folder, unseen, binary));

    double asBuilt = shareOfChainsThatFallThrough(name, binary, binary);
    assertThat(shareOfChainsThatFallThrough(name, binary, lab.served(name)))
        .isGreaterThan(0.95)
        // CPython was built with profile feedback, so more than 0.85 of its chains fall through
        // already.
        .isGreaterThan(Math.min(asBuilt + 0.15, 0.98));
  }

  /** Solves the stored history again, with the same seed, and looks its paths up in a binary. */
  private double shareOfChainsThatFallThrough(String name, Path binary, Path executable)
      throws IOException {
    Elf original = Elf.open(binary);
    Functions functions = Functions.of(original);
    PaperHistory history =
        Store.open(new Home(lab.home()), Duration.ZERO).read(tables -> tables.states(name).paper());
    PaperLayout layout =
        new OriginalCode(Original.of(binary, lab.work(), Progress.SILENT))
            .layOut(history, PaperSettings.DEFAULT, Progress.SILENT);
    CodeMap code = CodeMaps.of(original, functions, Elf.open(executable));
    int adjacent = 0;
    for (PaperLayout.Step step : layout.chains()) {
      CodeMap.Piece from = code.at(step.function(), step.branchOffset()).orElseThrow();
      CodeMap.Piece to = code.at(step.function(), step.targetOffset()).orElseThrow();
      long branch = from.address() + step.branchOffset() - from.offset();
      long target = to.address() + step.targetOffset() - to.offset();
      // A conditional and an unconditional jump together take at most 11 bytes.
      adjacent +=
          (from.end() == to.address() && to.offset() == step.targetOffset())
                  || (target > branch && target - branch <= 11)
              ? 1
              : 0;
    }
    assertThat(layout.chains()).hasSizeGreaterThan(1000);
    return (double) adjacent / layout.chains().size();
  }
}
