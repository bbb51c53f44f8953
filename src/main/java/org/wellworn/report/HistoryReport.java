package org.wellworn.report;

import java.io.IOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.wellworn.elf.ReadableNames;
import org.wellworn.layout.CodeMap;
import org.wellworn.manage.Status;
import org.wellworn.optimize.GainEstimate;
import org.wellworn.optimize.OriginalCode;
import org.wellworn.profile.Profile;
import org.wellworn.program.StoredBinaries;
import org.wellworn.store.History;
import org.wellworn.store.ModelStates;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Runs;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** The page of one program's history. It holds nothing of the runs' arguments or input. */
public final class HistoryReport {
  private static final int LISTED_RELEASES = 50;
  private static final int SHORT_DIGEST = 12;
  private static final DateTimeFormatter DATE =
      DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm", Locale.ROOT).withZone(ZoneOffset.UTC);

  private HistoryReport() {}

  /** Reads a history and its binaries. If one of those is lost, the page says so. */
  public static Page of(Status status, History history, StoredBinaries stored, Progress progress)
      throws IOException {
    Program program = status.program();
    List<Run> runs = history.runs(Runs::all);
    Profile expected = history.states(ModelStates::adaptive).expected();
    List<Page.Section> sections = new ArrayList<>();
    if (!runs.isEmpty()) {
      sections.add(RunSection.of(runs));
    }
    if (!status.releases().isEmpty()) {
      sections.add(releases(status));
    }
    List<CodeSections.Binary> binaries = new ArrayList<>();
    String lack = "The history holds no counts for this build.";
    if (expected.size() > 0) {
      progress.step("mapping the code");
      try {
        OriginalCode code = new OriginalCode(stored.withSymbols(progress));
        binaries.add(new CodeSections.Binary("Original", code.map()));
        if (program.release() > 0) {
          CodeMap release = code.mapIn(stored.executable(program.release()));
          binaries.add(new CodeSections.Binary("Release " + program.release(), release));
        }
      } catch (Problem | IOException e) {
        lack = "The code could not be mapped: " + Problem.from(e).getMessage() + ".";
        progress.note(lack);
      }
    }
    if (!binaries.isEmpty()) {
      ReadableNames naming = stored.readableNames();
      sections.add(CodeSections.heat(expected, binaries, naming));
      sections.add(CodeSections.functions(expected, binaries, naming));
    }
    Page.Verdict verdict;
    if (program.release() == 0) {
      verdict = HistoryVerdict.unreleased(status);
    } else if (binaries.size() < 2) {
      verdict = HistoryVerdict.unknown(status, lack);
    } else {
      GainEstimate original = GainEstimate.of(expected, binaries.get(0).code());
      verdict = HistoryVerdict.of(status, original.on(binaries.get(1).code()));
    }
    String build = program.build().substring(0, SHORT_DIGEST);
    return new Page(
        program.name(),
        "History of build " + build + ", as of " + date(Instant.now()) + " UTC",
        verdict,
        sections);
  }

  static String date(Instant instant) {
    return DATE.format(instant);
  }

  private static Page.Section releases(Status status) {
    List<List<String>> rows = new ArrayList<>();
    for (Release release : TimelineCharts.last(status.releases(), LISTED_RELEASES)) {
      rows.add(
          0,
          List.of(
              Integer.toString(release.number()),
              standing(status.program(), release),
              date(release.createdAt()),
              Long.toString(release.runs()),
              release.making().model(),
              release.making().recipe(),
              DisplayText.change(release.making().expectedMisses()),
              Integer.toString(release.replays())));
    }
    List<String> head =
        List.of(
            "Release",
            "Standing",
            "Made (UTC)",
            "Runs seen",
            "Model",
            "Recipe",
            "Misses (estimate)",
            "Inputs checked");
    return new Page.Section(
        "Releases",
        List.of(
            new Page.Text(
                "Misses are against the original, as estimated when the release was made."
                    + (status.releases().size() > rows.size()
                        ? " These are the last " + rows.size() + "."
                        : "")),
            new Page.Table(head, rows)));
  }

  private static String standing(Program program, Release release) {
    if (release.number() == program.release()) {
      return "current";
    } else if (!release.build().equals(program.build())) {
      return "of an old build";
    }
    return switch (release.standing()) {
      case GOOD -> "replaced";
      case WITHDRAWN -> "rolled back";
      case CRASHED -> "crashed";
    };
  }
}
