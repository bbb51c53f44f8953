package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** One job for BOLT, tried again without what made it fail. */
final class BoltRun {
  /** For all tries together. */
  private static final Duration TIME_LIMIT = Duration.ofHours(6);

  /** Enough to find three culprits among 200,000 functions. */
  private static final int MOST_TRIES = 64;

  private final Rewriter rewriter;
  private final Path input;
  private final Path output;
  private final Selection selection;
  private final JoinedOffsets joined;
  private final Set<String> failing = new LinkedHashSet<>();
  private final Instant deadline = Instant.now().plus(TIME_LIMIT);
  private int tries;

  /**
   * A job on {@code input}, which has the original's code and symbols, and the joined functions.
   */
  BoltRun(Rewriter rewriter, Selection selection, JoinedOffsets joined, Path input, Path output) {
    this.joined = joined;
    this.rewriter = rewriter;
    this.selection = selection;
    this.input = input;
    this.output = output;
  }

  /** The functions that BOLT is kept from because it fails on them. */
  Set<String> failing() {
    return failing;
  }

  /** Runs BOLT until it succeeds. It goes without the functions on which it fails. */
  void run(List<String> flags) throws IOException {
    Files.deleteIfExists(rewriter.log());
    SkipList list = SkipList.of(rewriter);
    List<String> known = list.read();
    failing.addAll(known);
    try {
      runUntilItWorks(flags);
    } catch (Problem failure) {
      Files.deleteIfExists(output);
      throw failure;
    }

    List<String> found = failing.stream().filter(name -> !known.contains(name)).toList();
    if (!found.isEmpty()) {
      list.write(failing);
      rewriter.note(
          "BOLT %d fails on %s, which it will leave alone in this build. To try again, delete %s."
              .formatted(rewriter.bolt().version(), SkipList.some(found), list.file()));
    }
  }

  private void runUntilItWorks(List<String> flags) throws IOException {
    for (BoltAttempt last = skippingBlamed(flags);
        !last.succeeded();
        last = skippingBlamed(flags)) {
      rewriter.progress().step("looking for the function on which BOLT fails");
      Optional<String> culprit =
          Bisection.culprit(
              selection.without(failing),
              some -> !attempt(flags, selection.flagsFor(some, joined, listFile())).succeeded());
      if (culprit.isEmpty()) {
        throw last.problem(rewriter.log());
      }
      failing.add(culprit.get());
    }
  }

  /** Tries for as long as each error names a further function. */
  private BoltAttempt skippingBlamed(List<String> flags) throws IOException {
    BoltAttempt last = attempt(flags, skipping());
    while (!last.succeeded()) {
      List<String> blamed = new ArrayList<>(last.blamed(selection.functions()));
      blamed.removeAll(failing);
      if (!failing.addAll(blamed)) {
        break;
      }
      BoltAttempt next = attempt(flags, skipping());
      if (!next.succeeded() && next.reason().equals(last.reason())) {
        blamed.forEach(failing::remove);
        break;
      }
      last = next;
    }
    return last;
  }

  private List<String> skipping() throws IOException {
    return selection.flagsFor(selection.without(failing), joined, listFile());
  }

  private Path listFile() {
    return rewriter.work().resolve(output.getFileName() + ".functions");
  }

  private BoltAttempt attempt(List<String> flags, List<String> functions) throws IOException {
    Path log = rewriter.log();
    if (++tries > MOST_TRIES) {
      throw new Problem(
          "BOLT still fails after %d tries, without %s"
              .formatted(MOST_TRIES, SkipList.some(List.copyOf(failing))),
          "Nothing was changed. Its messages are in %s; try another version with WELLWORN_BOLT."
              .formatted(log));
    }
    List<String> command = new ArrayList<>();
    Stream.of(rewriter.bolt().executable(), input, "-o", output)
        .forEach(word -> command.add(word.toString()));
    command.addAll(flags);
    command.addAll(functions);
    Files.deleteIfExists(output);
    long earlier = Files.exists(log) ? Files.size(log) : 0;
    OptionalInt status =
        Subprocess.logged(
            Subprocess.of(command).directory(rewriter.work().toFile()),
            log,
            Duration.between(Instant.now(), deadline));
    try (InputStream messages = Files.newInputStream(log)) {
      messages.skipNBytes(earlier);
      BoltAttempt attempt =
          new BoltAttempt(
              status,
              Files.isRegularFile(output),
              joined.withOriginalNames(new String(messages.readAllBytes(), UTF_8)));
      if (!attempt.succeeded() && attempt.wasStopped()) {
        throw attempt.problem(log);
      }
      return attempt;
    }
  }
}
