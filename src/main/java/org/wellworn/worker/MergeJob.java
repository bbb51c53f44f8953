package org.wellworn.worker;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.app.Services;
import org.wellworn.collect.Spool;
import org.wellworn.optimize.Outcome;
import org.wellworn.program.ProgramFolder;
import org.wellworn.serve.InstalledPath;

/** Merges a program's waiting runs, rolls back a release that crashed, and prunes the store. */
final class MergeJob extends Job {
  /** With an empty spool it still runs now and then, to clear away what is no longer served. */
  private static final Duration UPKEEP = Duration.ofMinutes(30);

  private final Map<String, Instant> lastAsked = new HashMap<>();

  private final Map<String, Instant> nextLook = new HashMap<>();

  MergeJob() {
    super("fold", Lane.PROMPT);
  }

  @Override
  boolean isDue(Services services) throws IOException {
    Instant now = Instant.now();
    if (lastAsked.getOrDefault(services.name(), Instant.EPOCH).plus(UPKEEP).isAfter(now)
        && !new Spool(services.folder()).hasWork()
        && !hasStaleFiles(services.folder())) {
      return false;
    }
    lastAsked.put(services.name(), now);
    return true;
  }

  /**
   * A package's folder is cleared soon. Listing it takes a while, so that is done once a minute.
   */
  private boolean hasStaleFiles(ProgramFolder folder) throws IOException {
    Instant now = Instant.now();
    if (now.isBefore(nextLook.getOrDefault(folder.name(), now))
        || folder.findLocation().isEmpty()) {
      return false;
    }
    nextLook.put(folder.name(), now.plus(Duration.ofMinutes(1)));
    return InstalledPath.of(folder).hasStaleFiles();
  }

  @Override
  Outcome run(Services services) throws IOException {
    int merged = services.merger(true).drain(id -> false);
    if (merged == 0) {
      services.pruner().prune();
      return Outcome.NOTHING;
    }
    return done(services, services.store().mayPublish() ? "Merged" : "Uploaded", merged, "run");
  }
}
