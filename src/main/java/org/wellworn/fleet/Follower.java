package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.release.Check;
import org.wellworn.release.Inputs;
import org.wellworn.release.Publishing;
import org.wellworn.release.Scratch;
import org.wellworn.release.Serving;
import org.wellworn.release.Target;
import org.wellworn.store.Hosts;
import org.wellworn.store.Offers;
import org.wellworn.store.Release;
import org.wellworn.store.Store;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;

/**
 * Brings one host to the newest release that is meant for it, is signed by the pinned key, and
 * passes the check on the host's own inputs.
 */
final class Follower {
  /** Another process that is following may be replaying inputs, which a run must not wait for. */
  private static final Duration COURTESY = Duration.ofSeconds(2);

  private final Target target;
  private final Rollout rollout;
  private final Holding held;
  private final String host;
  private final boolean borrowed;
  private String trouble = "";

  /** When this host takes a release that is still being rolled out. */
  enum Turn {
    IN_TURN,
    AT_ONCE
  }

  private Follower(Target target, Rollout rollout, Holding held, String host) throws IOException {
    this.target = target;
    this.rollout = rollout;
    this.held = held;
    this.host = host;
    this.borrowed = target.site().isBorrowed();
  }

  static void follow(Target target, Turn turn) throws IOException {
    if (turn == Turn.AT_ONCE || Holding.of(target).isEmpty()) {
      alone(target, () -> step(target, turn));
    } else {
      FileMutex.attempt(lock(target), COURTESY, () -> step(target, turn));
    }
  }

  /** Does some work while no other process of this host changes what it holds. */
  static <T> T alone(Target target, FileMutex.Work<T> work) throws IOException {
    return FileMutex.with(lock(target), work);
  }

  private static Path lock(Target target) throws IOException {
    return target.workshop().home().lock(target.name(), "follow");
  }

  private static Holding step(Target target, Turn turn) throws IOException {
    Rollout rollout = Rollout.of(target);
    Holding held = Borrowing.ensure(target, rollout.program().build());
    new Keys(target.workshop()).pinned();
    Member member = Member.of(target.workshop().home());
    Follower follower = new Follower(target, rollout, held, member.id());
    Holding now = follower.advance(turn);
    if (!follower.borrowed) {
      Hosts.Host report = new Hosts.Host(member.id(), member.name(), now.build(), now.release());
      if (!target.store().read(tables -> tables.fleet().hosts(target.name()).knows(report))) {
        target.store().change(tables -> tables.fleet().hosts(target.name()).report(report));
      }
      Borrowing.lend(target, rollout.program().build());
    }
    Publisher.heedVetoes(target);
    return now;
  }

  private Holding advance(Turn turn) throws IOException {
    int newest = rollout.program().release();
    try {
      rollout.requireBuild(held.build());
    } catch (Problem behind) {
      // The host's binary is its owner's business, so it keeps its build and that build's release.
      complain("Runs are not recorded, since ", behind);
      newest = held.release();
    }
    for (int number : rollout.lineage(newest)) {
      if (number == held.release() && Files.isRegularFile(target.executable(number))) {
        return serve(number);
      }
      Offers.Offer offer = rollout.offers().get(number);
      if (turn == Turn.AT_ONCE
          || borrowed
          || offer == null
          || Rollout.reaches(offer.stage(), number, host)) {
        try {
          return take(verified(number));
        } catch (Refusal refusal) {
          complain("Release " + number + " of " + target.name() + " was refused: ", refusal);
        } catch (Check.Failure failure) {
          // The failure quotes the command line, which stays on this host.
          veto(target, number, "failed its check");
          complain("All hosts leave release " + number + ", since here ", failure);
        } catch (Store.Away away) {
          throw away;
        } catch (Problem problem) {
          // A fault of this host's, such as a slip in its settings, must not stop its commands.
          complain("Release " + number + " could not be taken up: ", problem);
        }
      }
    }
    return serve(0);
  }

  private void complain(String start, Problem problem) {
    if (trouble.isEmpty()) {
      trouble = start + problem.getMessage() + ". " + problem.mend();
      if (!trouble.replaceAll("\\R", " ").equals(held.trouble())) {
        target.progress().note(trouble);
      }
    }
  }

  static void veto(Target target, int release, String deed) throws IOException {
    String reason = deed + " on " + Member.of(target.workshop().home()).name();
    target.store().change(tables -> tables.fleet().offers(target.name()).veto(release, reason));
  }

  private Manifest verified(int number) throws IOException {
    Offers.Offer offer = rollout.offers().get(number);
    if (offer == null) {
      throw new Refusal("it has no signature");
    }
    byte[] key = new Keys(target.workshop()).trusted();
    Manifest manifest =
        Optional.of(offer.manifest())
            .filter(text -> SigningKey.verifies(key, text, offer.signature()))
            .flatMap(Manifest::parse)
            .orElseThrow(() -> new Refusal("its signature is not valid for the pinned key"));
    if (!manifest.program().equals(target.name()) || manifest.number() != number) {
      throw new Refusal(
          "its signature is for release " + manifest.number() + " of " + manifest.program());
    } else if (!manifest.build().equals(held.build())) {
      throw new Refusal("its signature is for another build than this host's");
    }
    Release row = rollout.releases().get(number);
    if (row == null
        || !row.build().equals(manifest.build())
        || !row.making().digest().equals(manifest.digests().get(0))
        || !row.making().routes().equals(manifest.routes())) {
      throw new Refusal("its build, digest or routes are not those that its signature covers");
    }
    return manifest;
  }

  private Holding take(Manifest manifest) throws IOException {
    if (Holding.keeps(target, manifest)) {
      return serve(manifest.number());
    }
    try (Scratch scratch = target.scratch()) {
      target.progress().step("fetching release " + manifest.number());
      List<Path> files = new ArrayList<>();
      for (String digest : manifest.digests()) {
        files.add(Borrowing.fetch(target, digest, scratch.resolve("fetched-" + files.size())));
      }
      if (!borrowed) {
        new Check(target, scratch, false).verify(files, Inputs.borrowAll(target, scratch));
      }
      return serve(manifest.number(), Optional.of(manifest), files);
    }
  }

  private Holding serve(int number) throws IOException {
    return serve(number, Optional.empty(), List.of());
  }

  private Holding serve(int number, Optional<Manifest> manifest, List<Path> files)
      throws IOException {
    Holding next = new Holding(held.build(), number, trouble);
    if (next.equals(held) && manifest.isEmpty()) {
      Serving.syncIfStale(target);
      return held;
    }
    Holding now = switchTo(target, next, manifest, files);
    if (now.release() != held.release() && !borrowed) {
      target
          .progress()
          .note(
              "This host now serves %s of %s."
                  .formatted(number == 0 ? "the original" : "release " + number, target.name()));
      Publishing.announce(target, number, number > held.release() ? "release" : "rollback");
    }
    return now;
  }

  /** Places any new files and serves a release, unless {@code update} has changed the build. */
  static Holding switchTo(
      Target target, Holding next, Optional<Manifest> manifest, List<Path> files)
      throws IOException {
    return target.locked(
        Target.Lock.SERVE,
        () -> {
          Holding now = Holding.of(target).orElse(next);
          if (!now.build().equals(next.build())) {
            return now;
          }
          if (manifest.isPresent()) {
            Holding.keep(target, manifest.get(), files);
          }
          next.save(target);
          Serving.syncLocked(target);
          return next;
        });
  }
}
