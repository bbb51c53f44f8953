package org.wellworn.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.Profile;
import org.wellworn.support.Problem;

/** What every kind of store must do. Each test starts with one that does not exist yet. */
abstract class StoreContract {
  private static final Duration PATIENT = Duration.ofSeconds(60);

  private final List<Store> opened = new CopyOnWriteArrayList<>();

  /** Opens this test's store, as another process would. */
  abstract Store connect(Duration patience) throws IOException;

  /** Leaves the mark that a later version's migration would. */
  abstract void migrateBeyondUs();

  private Store open(Duration patience) throws IOException {
    Store store = connect(patience);
    opened.add(store);
    return store;
  }

  private Store withProgram() throws IOException {
    Store store = open(PATIENT);
    store.change(tables -> tables.add("p", "build"));
    return store;
  }

  @AfterEach
  void close() {
    opened.forEach(Store::close);
  }

  private static Profile profile(long count) {
    return new Profile.Builder().add("main", 0, "work", 0, count).build();
  }

  private static Run run(long number, String id) {
    return new Run(
        number,
        Instant.ofEpochMilli(1_700_000_000_000L + number),
        new Run.Origin(id, "twin", "exit 0", 0.1 * number, number % 2 == 0, 3, "7 11"),
        1e12,
        0.8,
        new AdaptiveHistory.Folded(2, 0.25, 1));
  }

  private static Release release(int number) {
    return new Release(
        number,
        "build",
        number - 1,
        Instant.ofEpochMilli(1_700_000_000_000L),
        5_000_000_000L,
        new Release.Making("adaptive", "recipe", "layout", "digest", "1 7\n2 11", 0.5, 0.75),
        8,
        Release.Standing.GOOD,
        0);
  }

  /** Appends a run as folding does: unless its id is known. */
  private static void append(Tables tables, String id) {
    long number = tables.program("p").runs() + 1;
    if (tables.runs("p").withId(id).isEmpty()) {
      tables.runs("p").append(run(number, id), "build", profile(number));
    }
  }

  private static void together(int threads, Callable<Object> work) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      for (Future<Object> result : pool.invokeAll(Collections.nCopies(threads, work))) {
        result.get();
      }
    } finally {
      pool.shutdownNow();
    }
  }

  @Test
  void manyMigrateAnEmptyStoreAtOnce() throws Exception {
    together(3, () -> assertThat(open(PATIENT).read(Tables::programs)).hasSize(0));
    withProgram();
    assertThat(open(PATIENT).read(Tables::programs))
        .containsExactly(new Program("p", "build", 0, 0));
  }

  @Test
  void aStoreFromANewerVersionIsRefusedAndLeftAlone() throws IOException {
    Store earlier = withProgram();
    migrateBeyondUs();
    assertThatThrownBy(() -> open(PATIENT)).hasMessageContaining("newer Wellworn");
    assertThat(earlier.read(Tables::programs)).hasSize(1);
  }

  @Test
  void everythingComesBackAsItWasStored() throws IOException {
    AdaptiveHistory adaptive = new AdaptiveHistory();
    adaptive.fold(profile(5));
    withProgram()
        .change(
            tables -> {
              append(tables, "a");
              append(tables, "b");
              tables.releases("p").add(release(1));
              tables.serve("p", 1);
              tables.states("p").save(new PaperHistory(), adaptive);
              tables.states("p").saveMemo("key", "first");
              tables.states("p").saveMemo("key", "zwölf");
              tables.countSkip("p", "why");
              tables.countSkip("p", "why");
            });
    open(PATIENT)
        .read(
            tables -> {
              assertThat(tables.program("p")).isEqualTo(new Program("p", "build", 1, 2));
              assertThat(tables.runs("p").all()).containsExactly(run(1, "a"), run(2, "b"));
              assertThat(tables.runs("p").latest(1)).containsExactly(run(2, "b"));
              assertThat(tables.runs("p").estimated()).isEqualTo(1);
              assertThat(tables.runs("p").profile(2, "build")).contains(profile(2));
              assertThat(tables.runs("p").profile(2, "other")).isEmpty();
              assertThat(tables.releases("p").all()).containsExactly(release(1));
              assertThat(tables.releases("p").nextNumber()).isEqualTo(2);
              assertThat(tables.states("p").adaptive().expected()).isEqualTo(adaptive.expected());
              assertThat(tables.states("p").memo("key")).isEqualTo("zwölf");
              return assertThat(tables.skips("p")).isEqualTo(Map.of("why", 2L));
            });
  }

  @Test
  void concurrentWritersLoseNothingAndDoubleNothing() throws Exception {
    Store store = withProgram();
    together(
        4,
        () -> {
          Store own = open(PATIENT);
          for (int i = 0; i < 8; i++) {
            String id = i % 2 == 0 ? "shared-" + i : Thread.currentThread().getName() + i;
            own.change(tables -> append(tables, id));
          }
          return own;
        });
    List<Run> runs = store.read(tables -> tables.runs("p").all());
    assertThat(runs.stream().map(Run::number))
        .isEqualTo(LongStream.rangeClosed(1, 4 + 4 * 4).boxed().toList());
  }

  @Test
  void anIdCannotBeStoredTwiceAndTheFailedChangeLeavesNothing() throws IOException {
    Store store = withProgram();
    store.change(tables -> append(tables, "a"));
    assertThatThrownBy(
            () ->
                store.change(
                    tables -> {
                      append(tables, "b");
                      tables.runs("p").append(run(3, "a"), "build", profile(1));
                    }))
        .isInstanceOf(Problem.class);
    assertThatThrownBy(
            () ->
                store.change(
                    tables -> {
                      append(tables, "c");
                      throw new IOException("cut short");
                    }))
        .hasMessage("cut short");
    List<Run> runs = store.read(tables -> tables.runs("p").all());
    assertThat(runs).containsExactly(run(1, "a"));
  }

  @Test
  void aWriterKeepsWritersOutButNotReaders() throws IOException {
    Store other = open(Duration.ofMillis(200));
    withProgram()
        .change(
            tables -> {
              append(tables, "a");
              assertThat(other.read(seen -> seen.program("p")).runs()).isZero();
              assertThatThrownBy(() -> other.change(seen -> append(seen, "b")))
                  .isInstanceOf(Store.Busy.class);
            });
    assertThat(other.read(seen -> seen.program("p")).runs()).isEqualTo(1);
  }

  @Test
  void aReaderSeesOneState() throws IOException {
    Store store = withProgram();
    List<Long> seen = new ArrayList<>();
    store.read(
        tables -> {
          seen.add(tables.program("p").runs());
          store.change(meanwhile -> append(meanwhile, "a"));
          return seen.add(tables.program("p").runs());
        });
    assertThat(seen).containsExactly(0L, 0L);
  }

  @Test
  void pruningDropsTheOldestProfilesAndNoRun() throws IOException {
    Store store = withProgram();
    store.change(
        tables -> {
          List.of("a", "b", "c").forEach(id -> append(tables, id));
          Runs runs = tables.runs("p");
          runs.pruneProfiles(runs.profileBytes() - 1);
          assertThat(runs.profile(1, "build")).isEmpty();
          assertThat(runs.profile(2, "build")).isPresent();
          assertThat(runs.all()).hasSize(3);
        });
    store.shrink();
  }

  @Test
  void removingAProgramTakesAllItsRowsAndNoOthers() throws IOException {
    withProgram()
        .change(
            tables -> {
              tables.add("q", "build");
              tables.releases("q").add(release(1));
              append(tables, "a");
              tables.releases("p").add(release(1));
              tables.remove("p");
              assertThatThrownBy(() -> tables.program("p")).hasMessageContaining("no program");
              tables.add("p", "build");
              assertThat(tables.runs("p").all()).isEmpty();
              assertThat(tables.releases("p").all()).isEmpty();
              assertThat(tables.releases("q").all()).hasSize(1);
            });
  }
}
