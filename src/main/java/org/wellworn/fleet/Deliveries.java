package org.wellworn.fleet;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.profile.Profile;
import org.wellworn.release.Folding;
import org.wellworn.release.Target;
import org.wellworn.sandbox.Ending;
import org.wellworn.store.Inbox;
import org.wellworn.store.Run;
import org.wellworn.store.Setting;
import org.wellworn.store.SkipReason;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;

/**
 * A run's way into a fleet's history. Its host puts it in the inbox, and whoever may fold moves it
 * from there to the models in one transaction. Both steps go by the run's id, so either may be
 * repeated.
 */
public final class Deliveries {
  /** These bound the memory of one fold, and the time for which it locks the history. */
  private static final int MOST_RUNS = 64;

  private static final long MOST_EDGES = 2_000_000;

  /** How long a host goes on folding the runs that came before its own. */
  private static final Duration ERRAND = Duration.ofSeconds(2);

  /** In the table of speeds, the name of the common scale. */
  private static final String SCALE = "";

  private Deliveries() {}

  static List<Run> deliver(Target target, String build, List<Folding.Entry> entries)
      throws IOException {
    String host = Member.of(target.workshop().home()).id();
    boolean shares = Boolean.parseBoolean(target.settings().text(Setting.SHARE_FEATURES));
    Store.Change delivery =
        tables -> {
          for (Folding.Entry entry : entries) {
            Run.Origin origin = shares ? entry.origin() : entry.origin().withoutFeatures();
            tables
                .fleet()
                .inbox(target.name())
                .deliver(new Inbox.Delivery(host, build, origin), entry.profile().get());
          }
        };
    try {
      target.store().change(delivery);
    } catch (Store.Away away) {
      // Only the commit's answer may be lost, and an import has no spool to try again from.
      target.store().change(delivery);
    }
    if (target.store().mayPublish()) {
      foldThrough(target, entries);
    }
    return target.store().read(tables -> receipts(tables, target.name(), entries));
  }

  private static void foldThrough(Target target, List<Folding.Entry> entries) throws IOException {
    String last = entries.get(entries.size() - 1).origin().id();
    Instant limit = Instant.now().plus(ERRAND);
    int taken = 0;
    try {
      while ((taken < entries.size() || Instant.now().isBefore(limit))
          && target.store().read(tables -> tables.runs(target.name()).withId(last)).isEmpty()) {
        int more = foldSome(target);
        if (more == 0) {
          return;
        }
        taken += more;
      }
    } catch (Store.Busy busy) {
      target.progress().note("Another host is folding, so the runs are left in the fleet's inbox.");
    }
  }

  private static List<Run> receipts(Tables tables, String name, List<Folding.Entry> entries) {
    long all = tables.program(name).runs() + tables.fleet().inbox(name).size();
    List<Run> runs = new ArrayList<>();
    for (Folding.Entry entry : entries) {
      runs.add(
          tables
              .runs(name)
              .withId(entry.origin().id())
              .orElse(
                  new Run(
                      all,
                      Instant.now(),
                      entry.origin(),
                      0,
                      0,
                      new AdaptiveHistory.Folded(0, 0, 0))));
    }
    return runs;
  }

  /** How many delivered runs are not folded yet. */
  public static long waiting(Target target) throws IOException {
    return target.store().read(tables -> tables.fleet().inbox(target.name()).size());
  }

  /** Folds the runs that are waiting now, and returns how many left the inbox. */
  public static long foldWaiting(Target target) throws IOException {
    long waiting = waiting(target);
    long taken = 0;
    while (taken < waiting) {
      int more = foldSome(target);
      if (more == 0) {
        break;
      }
      taken += more;
    }
    return taken;
  }

  /** Folds the runs that have waited longest, and returns how many left the inbox. */
  public static int foldSome(Target target) throws IOException {
    return target.store().write(tables -> foldSome(target, tables));
  }

  private static int foldSome(Target target, Tables tables) {
    String name = target.name();
    String build = tables.program(name).build();
    Inbox inbox = tables.fleet().inbox(name);
    List<Folding.Entry> entries = new ArrayList<>();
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
        entries.add(new Folding.Entry(comparable(inbox, delivery, profile.get()), profile::get));
        if (origin.servedBy() > 0 && !new Ending(origin.ending()).isCrash()) {
          tables.fleet().offers(name).countRun(origin.servedBy());
        }
      }
    }
    if (!entries.isEmpty()) {
      Folding.foldInto(tables, target, build, entries);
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
    Speeds speeds = new Speeds(inbox.speed(SCALE), inbox.speed(delivery.host()));
    Speeds after = speeds.after(origin.seconds(), branches);
    inbox.saveSpeed(delivery.host(), after.host());
    if (!after.scale().equals(speeds.scale())) {
      inbox.saveSpeed(SCALE, after.scale());
    }
    return origin.withSeconds(speeds.comparable(origin.seconds(), branches));
  }
}
