package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.wellworn.release.Folding;
import org.wellworn.release.Peers;
import org.wellworn.release.Target;
import org.wellworn.release.Workshop;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Store;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** Joins the use cases to a shared store. */
public final class Fleet implements Peers {
  private Fleet() {}

  /** Opens a fleet's store for work from one home. */
  public static Workshop open(Home home, Address address, Duration patience, Progress progress)
      throws IOException {
    home.create();
    return new Workshop(home, Store.open(address, patience), progress, Optional.of(new Fleet()));
  }

  /** Refuses a login that may only record. */
  public static void requirePublisher(Workshop workshop, String deed) {
    if (!workshop.store().mayPublish()) {
      throw new Problem(
          workshop.store() + " lets this role record, but not " + deed,
          "Do it with the role that owns the database in WELLWORN_STORE.");
    }
  }

  @Override
  public Program view(Target target, Program shared) throws IOException {
    Holding held = Holding.of(target).orElse(Holding.fresh(shared.build()));
    return new Program(shared.name(), held.build(), held.release(), shared.runs());
  }

  @Override
  public String routes(Target target, int release) throws IOException {
    return Holding.manifest(target, release).map(Manifest::routes).orElse("");
  }

  @Override
  public void admit(Target target, String build) throws IOException {
    String name = target.name();
    Mover.requireNoLocalHistory(target);
    if (target.store().read(tables -> tables.find(name)).isEmpty()) {
      requirePublisher(target.workshop(), "add a program that the fleet does not have");
    } else if (Borrowing.isBorrowed(target)) {
      Borrowing.giveBack(target);
    } else if (Holding.of(target).filter(held -> !held.build().equals(build)).isPresent()) {
      throw new Problem(
          "this host has another build of '" + name + "'",
          "Run 'wellworn update " + name + " BINARY' to go over to the fleet's.");
    }
  }

  @Override
  public void settle(Target target, String build) throws IOException {
    if (Holding.of(target).filter(held -> held.build().equals(build)).isEmpty()) {
      Holding.fresh(build).save(target);
    }
  }

  @Override
  public void leave(Target target) throws IOException {
    String host = Member.of(target.workshop().home()).id();
    target.store().change(tables -> tables.fleet().hosts(target.name()).leave(host));
  }

  @Override
  public void follow(Target target) throws IOException {
    Follower.follow(target, Follower.Turn.IN_TURN);
  }

  @Override
  public List<Run> deliver(Target target, String build, List<Folding.Entry> entries)
      throws IOException {
    return Deliveries.deliver(target, build, entries);
  }

  @Override
  public void prepareToUpdate(Target target) throws IOException {
    requirePublisher(target.workshop(), "move the fleet to a new build");
    Rollout.of(target).requireBuild(target.program().build());
    Deliveries.foldWaiting(target);
  }

  @Override
  public void prepareToPublish(Target target) throws IOException {
    requirePublisher(target.workshop(), "publish");
    new Keys(target.workshop()).requireSigner();
    Deliveries.foldWaiting(target);
    Follower.follow(target, Follower.Turn.AT_ONCE);
    Rollout.of(target).requireBuild(target.program().build());
  }

  @Override
  public Release publish(Target target, Release draft, List<Path> executables) throws IOException {
    return Publisher.publish(target, draft, executables);
  }

  @Override
  public int rollBack(Target target, OptionalInt to) throws IOException {
    return Publisher.rollBack(target, to);
  }

  @Override
  public int strike(Target target, int release, String run) throws IOException {
    Path strikes = Disk.folder(target.folder().releases().resolve(release + "-strikes"));
    Disk.folder(strikes.resolve(run));
    return Disk.list(strikes).size();
  }

  @Override
  public void condemn(Target target, int release) throws IOException {
    Follower.veto(target, release, "crashed");
    target
        .progress()
        .note(
            "Release %d of %s crashed where the original does not, so all hosts leave it."
                .formatted(release, target.name()));
    follow(target);
  }
}
