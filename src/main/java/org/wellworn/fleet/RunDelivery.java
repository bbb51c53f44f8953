package org.wellworn.fleet;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.collect.RunMerger;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;
import org.wellworn.program.ProgramFolder;
import org.wellworn.sandbox.Ending;
import org.wellworn.settings.Setting;
import org.wellworn.store.History;
import org.wellworn.store.Inbox;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Progress;

/**
 * A run's way into a fleet's history. Its host puts it in the inbox, and whoever may merge moves it
 * from there to the models in one transaction. Both steps go by the run's id, so either may be
 * repeated.
 */
public record RunDelivery(History history, ProgramFolder folder, Progress progress) {
  /** These bound the memory of one merge, and the time for which it locks the history. */
  private static final int MOST_RUNS = 64;

  private static final long MOST_EDGES = 2_000_000;

  /** How long a host goes on merging the runs that came before its own. */
  private static final Duration MOST_HELP = Duration.ofSeconds(2);

  /** In the table of speeds, the name of the common scale. */
  private static final String SCALE = "";

  List<Run> deliver(String build, List<NewRun> entries) throws IOException {
    String host = HostIdentity.of(folder.home()).id();
    boolean shares = Boolean.parseBoolean(folder.settings().text(Setting.SHARE_FEATURES));
    Store.Change delivery =
        tables -> {
          for (NewRun entry : entries) {
            Run.Origin origin = shares ? entry.origin() : entry.origin().withoutFeatures();
            Inbox inbox = tables.fleet().inbox(history.name());
            inbox.deliver(new Inbox.Delivery(host, build, origin), entry.profile().get());
          }
        };
    try {
      history.store().change(delivery);
    } catch (Store.Away away) {
      // Only the commit's answer may be lost, and an import has no spool to try again from.
      history.store().change(delivery);
    }
    if (history.store().mayPublish()) {
      mergeThrough(entries);
    }
    return history.store().read(tables -> receipts(tables, history.name(), entries));
  }

  private void mergeThrough(List<NewRun> entries) throws IOException {
    String last = entries.get(entries.size() - 1).origin().id();
    Instant limit = Instant.now().plus(MOST_HELP);
    int taken = 0;
    try {
      while ((taken < entries.size() || Instant.now().isBefore(limit))
          && history.runs(runs -> runs.withId(last)).isEmpty()) {
        int more = mergeSome();
        if (more == 0) {
          return;
        }
        taken += more;
      }
    } catch (Store.Busy busy) {
      progress.note("Another host is merging, so the runs are left in the fleet's inbox.");
    }
  }

  private static List<Run> receipts(Tables tables, String name, List<NewRun> entries) {
    long all = tables.program(name).runs() + tables.fleet().inbox(name).size();
    AdaptiveHistory.Folded none = new AdaptiveHistory.Folded(0, 0, 0);
    List<Run> runs = new ArrayList<>();
    for (NewRun entry : entries) {
      Run waiting = new Run(all, Instant.now(), entry.origin(), 0, 0, none);
      runs.add(tables.runs(name).withId(entry.origin().id()).orElse(waiting));
    }
    return runs;
  }

  /** How many delivered runs are not merged yet. */
  public long waiting() throws IOException {
    return history.store().read(tables -> tables.fleet().inbox(history.name()).size());
  }

  /** Merges the runs that are waiting now, and returns how many left the inbox. */
  public long mergeWaiting() throws IOException {
    long waiting = waiting();
    long taken = 0;
    while (taken < waiting) {
      int more = mergeSome();
      if (more == 0) {
        break;
      }
      taken += more;
    }
    return taken;
  }

  /** Merges the runs that have waited longest, and returns how many left the inbox. */
  public int mergeSome() throws IOException {
    return history.store().write(tables -> mergeSome(tables));
  }

  private int mergeSome(Tables tables) throws IOException {
    String name = history.name();
    String build = tables.program(name).build();
    Inbox inbox = tables.fleet().inbox(name);
    List<NewRun> entries = new ArrayList<>();
    int taken = 0;
    long edges = 0;
    for (Inbox.Delivery delivery : inbox.oldest(MOST_RUNS)) {
      if (edges >= MOST_EDGES) {
        break;
      }
      taken++;
      Run.Origin origin = delivery.origin();
      Optional<Profile> profile = inbox.take(delivery);
      if (!delivery.build().equals(build) || profile.isEmpty()) {
        tables.countSkip(
            name, (profile.isEmpty() ? SkipReason.DAMAGED : SkipReason.OLD_BUILD).key());
      } else if (tables.runs(name).withId(origin.id()).isEmpty()) {
        edges += profile.get().size();
        entries.add(new NewRun(comparable(inbox, delivery, profile.get()), profile::get));
        if (origin.servedBy() > 0 && !new Ending(origin.ending()).isCrash()) {
          tables.fleet().offers(name).countRun(origin.servedBy());
        }
      }
    }
    if (!entries.isEmpty()) {
      new RunMerger(name, folder, progress).merge(tables, build, entries);
    }
    return taken;
  }

  private static Run.Origin comparable(Inbox inbox, Inbox.Delivery delivery, Profile profile) {
    Run.Origin origin = delivery.origin();
    if (origin.estimated() && !origin.source().equals("in-place")) {
      // The length of a server's window, or a guess from the history, says nothing of the host.
      return origin;
    }
    double branches = profile.total();
    HostSpeeds speeds = new HostSpeeds(inbox.speed(SCALE), inbox.speed(delivery.host()));
    HostSpeeds after = speeds.after(origin.seconds(), branches);
    inbox.saveSpeed(delivery.host(), after.host());
    if (!after.scale().equals(speeds.scale())) {
      inbox.saveSpeed(SCALE, after.scale());
    }
    return origin.withSeconds(speeds.comparable(origin.seconds(), branches));
  }
}
