package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.app.Services;
import org.wellworn.optimize.BehaviourCheck;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.SavedInputs;
import org.wellworn.program.Scratch;
import org.wellworn.serve.ReleaseHook;
import org.wellworn.store.Hosts;
import org.wellworn.store.Offers;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Store;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Brings one host to the newest release that is meant for it, is signed by the pinned key, and
 * passes the check on the host's own inputs.
 */
final class ReleaseFollower {
  /** Another process that is following may be replaying inputs, which a run must not wait for. */
  private static final Duration COURTESY = Duration.ofSeconds(2);

  private final Services services;
  private final ProgramFolder folder;
  private final Progress progress;
  private final Rollout rollout;
  private final HostRelease held;
  private final String host;
  private final boolean borrowed;
  private String trouble = "";
  private boolean vetoed;

  /** When this host takes a release that is still being rolled out. */
  enum Turn {
    IN_TURN,
    AT_ONCE
  }

  private ReleaseFollower(Services services, Rollout rollout, HostRelease held, String host)
      throws IOException {
    this.services = services;
    this.folder = services.folder();
    this.progress = services.progress();
    this.rollout = rollout;
    this.held = held;
    this.host = host;
    this.borrowed = folder.location().isBorrowed();
  }

  static void follow(Services services, Turn turn) throws IOException {
    if (turn == Turn.AT_ONCE || HostRelease.of(services.folder()).isEmpty()) {
      alone(services, () -> step(services, turn));
    } else {
      FileMutex.attempt(lock(services), COURTESY, () -> step(services, turn));
    }
  }

  /** Does some work while no other process of this host changes what it holds. */
  static <T> T alone(Services services, FileMutex.Work<T> work) throws IOException {
    return FileMutex.with(lock(services), work);
  }

  private static Path lock(Services services) throws IOException {
    return services.workspace().home().lock(Program.programOf(services.name()), "follow");
  }

  private static HostRelease step(Services services, Turn turn) throws IOException {
    ReleaseDistributor distributor = new ReleaseDistributor(services.store(), services.name());
    distributor.heedVetoes();
    Rollout rollout = Rollout.of(services.history());
    HostRelease held = Fleet.originals(services).ensure(rollout.program().build());
    new Keys(services.workspace()).pinned();
    HostIdentity member = HostIdentity.of(services.workspace().home());
    ReleaseFollower follower = new ReleaseFollower(services, rollout, held, member.id());
    HostRelease now = follower.advance(turn);
    if (!follower.borrowed) {
      Hosts.Host report = new Hosts.Host(member.id(), member.name(), now.build(), now.release());
      if (!services.store().read(tables -> tables.fleet().hosts(services.name()).knows(report))) {
        services.store().change(tables -> tables.fleet().hosts(services.name()).report(report));
      }
      Fleet.originals(services).lend(rollout.program().build());
    }
    if (follower.vetoed) {
      distributor.heedVetoes();
    }
    return now;
  }

  private HostRelease advance(Turn turn) throws IOException {
    int newest = rollout.program().release();
    try {
      rollout.requireBuild(held.build());
    } catch (Problem behind) {
      // The host's binary is its owner's business, so it keeps its build and that build's release.
      complain("Runs are not recorded, since ", behind);
      newest = held.release();
    }
    for (int number : rollout.lineage(newest)) {
      Optional<Problem> own = new OwnVetoes(services).against(number);
      if (own.isPresent()) {
        complain(
            "Release " + number + " of " + services.name() + " is not served here: ", own.get());
        continue;
      } else if (number == held.release()
          && Files.isRegularFile(services.binaries().executable(number))) {
        return serve(number);
      }
      Offers.Offer offer = rollout.offers().get(number);
      if (turn == Turn.AT_ONCE
          || borrowed
          || offer == null
          || Rollout.reaches(offer.stage(), number, host)) {
        try {
          return take(verified(number));
        } catch (UntrustedData refusal) {
          complain("Release " + number + " of " + services.name() + " was refused: ", refusal);
        } catch (BehaviourCheck.Failure failure) {
          // The failure quotes the command line, which stays on this host.
          String where = new OwnVetoes(services).cast(number, "failed its check");
          vetoed = true;
          complain("Release " + number + " is rolled back on " + where + ", since here ", failure);
        } catch (Store.Away away) {
          throw away;
        } catch (Problem problem) {
          // A fault of this host's, such as a slip in its settings, must not stop its commands.
          complain("Release " + number + " could not be put into service: ", problem);
        }
      }
    }
    return serve(0);
  }

  private void complain(String start, Problem problem) {
    if (trouble.isEmpty()) {
      trouble = start + problem.explanation();
      if (!trouble.replaceAll("\\R", " ").equals(held.trouble())) {
        progress.note(trouble);
      }
    }
  }

  private Manifest verified(int number) throws IOException {
    Offers.Offer offer = rollout.offers().get(number);
    if (offer == null) {
      throw new UntrustedData("it has no signature");
    }
    byte[] key = new Keys(services.workspace()).trusted();
    Manifest manifest =
        Optional.of(offer.manifest())
            .filter(text -> SigningKey.verifies(key, text, offer.signature()))
            .flatMap(Manifest::parse)
            .orElseThrow(() -> new UntrustedData("its signature is not valid for the pinned key"));
    if (!manifest.program().equals(services.name()) || manifest.number() != number) {
      throw new UntrustedData(
          "its signature is for release " + manifest.number() + " of " + manifest.program());
    } else if (!manifest.build().equals(held.build())) {
      throw new UntrustedData("its signature is for another build than this host's");
    }
    Release row = rollout.releases().get(number);
    if (row == null
        || !row.build().equals(manifest.build())
        || !row.making().digest().equals(manifest.digests().get(0))
        || !row.making().routes().equals(manifest.routes())) {
      throw new UntrustedData(
          "its build, digest or rules for choosing a layout are not those that its signature covers");
    }
    return manifest;
  }

  private HostRelease take(Manifest manifest) throws IOException {
    if (HostRelease.keeps(folder, manifest)) {
      return serve(manifest.number());
    }
    try (Scratch scratch = folder.scratch()) {
      progress.step("fetching release " + manifest.number());
      List<Path> files = new ArrayList<>();
      for (String digest : manifest.digests()) {
        files.add(
            Fleet.originals(services).fetch(digest, scratch.resolve("fetched-" + files.size())));
      }
      if (!borrowed) {
        new BehaviourCheck(services.binaries(), scratch, false, progress)
            .verify(
                files, new SavedInputs(folder).borrowAll(scratch), BehaviourCheck.Together.alone());
      }
      return serve(manifest.number(), Optional.of(manifest), files);
    }
  }

  private HostRelease serve(int number) throws IOException {
    return serve(number, Optional.empty(), List.of());
  }

  private HostRelease serve(int number, Optional<Manifest> manifest, List<Path> files)
      throws IOException {
    HostRelease next = new HostRelease(held.build(), number, trouble);
    if (next.equals(held) && manifest.isEmpty()) {
      services.plans().syncIfStale();
      return held;
    }
    HostRelease now = switchTo(services, next, manifest, files);
    if (now.release() != held.release() && !borrowed) {
      progress.note(
          "This host now serves %s of %s."
              .formatted(number == 0 ? "the original" : "release " + number, services.name()));
      ReleaseHook.run(services.plans(), number > held.release() ? "release" : "rollback");
    }
    return now;
  }

  /** Places any new files and serves a release, unless {@code update} has changed the build. */
  static HostRelease switchTo(
      Services services, HostRelease next, Optional<Manifest> manifest, List<Path> files)
      throws IOException {
    return services
        .plans()
        .change(
            () -> {
              HostRelease now = HostRelease.of(services.folder()).orElse(next);
              if (!now.build().equals(next.build())) {
                return now;
              } else if (manifest.isPresent()) {
                services.binaries().placeRelease(manifest.get().number(), files);
                HostRelease.keep(services.folder(), manifest.get());
              }
              next.save(services.folder());
              return next;
            });
  }
}
