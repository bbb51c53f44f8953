package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.program.Deployment;
import org.wellworn.program.NewRelease;
import org.wellworn.program.ProgramFolder;
import org.wellworn.sandbox.Recording;
import org.wellworn.serve.ReleaseHook;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.NewRun;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Store;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** A program whose history hosts share, so each host decides for itself what it serves. */
public record Fleet(Services services, ProgramFolder folder, Store store, String name)
    implements Deployment {
  private Fleet(Services services) {
    this(services, services.folder(), services.store(), services.name());
  }

  static SharedOriginals originals(Services services) {
    return new SharedOriginals(
        services.binaries(),
        services.history(),
        new SignedOriginals(services),
        services.progress());
  }

  private RunDelivery delivery() {
    return new RunDelivery(services.history(), folder, services.progress());
  }

  /** Opens a fleet's store for work from one home. */
  public static Workspace open(Home home, Address address, Duration patience, Progress progress)
      throws IOException {
    home.create();
    Store store = Store.open(address, patience);
    new RememberedStore(home).notice(address, progress);
    Workspace.warnOfMount(home, progress);
    return new Workspace(home, store, progress, true, Fleet::new);
  }

  /** Refuses a login that may only record. */
  public static void requirePublisher(Store store, String deed) {
    if (!store.mayPublish()) {
      throw new Problem(
          store + " lets this role record, but not " + deed,
          "Do it with the role that owns the database in WELLWORN_STORE.");
    }
  }

  @Override
  public Program current() throws IOException {
    Program shared = services.history().program();
    HostRelease held = HostRelease.of(folder).orElse(HostRelease.fresh(shared.build()));
    return new Program(shared.name(), held.build(), held.release(), shared.runs());
  }

  @Override
  public List<Program> files() throws IOException {
    List<Program> files = new ArrayList<>();
    for (Program row : store.read(tables -> tables.files(name))) {
      Fleet file = new Fleet(file(row.name()));
      if (file.isOnThisHost()) {
        files.add(file.current());
      }
    }
    return files;
  }

  private Services file(String file) {
    return new Services(services.workspace(), file);
  }

  @Override
  public boolean isOnThisHost() {
    return Files.exists(folder.root().resolve("site"));
  }

  @Override
  public String routes(int release) throws IOException {
    return HostRelease.manifest(folder, release).map(Manifest::routes).orElse("");
  }

  @Override
  public void admit(String build) throws IOException {

    HistoryMover.requireNoLocalHistory(folder);
    if (store.read(tables -> tables.find(name)).isEmpty()) {
      requirePublisher(store, "add a program that the fleet does not have");
    } else if (SharedOriginals.isBorrowed(folder)) {
      originals(services).giveBack();
    } else if (HostRelease.of(folder).filter(held -> !held.build().equals(build)).isPresent()) {
      throw new Problem(
          "this host has another build of '" + name + "'",
          "Run 'wellworn update " + name + " BINARY' with the fleet's build.");
    }
  }

  @Override
  public void adopt(String build) throws IOException {
    if (HostRelease.of(folder).filter(held -> held.build().equals(build)).isEmpty()) {
      HostRelease.fresh(build).save(folder);
    }
  }

  @Override
  public void leave() throws IOException {
    String host = HostIdentity.of(services.workspace().home()).id();
    store.change(tables -> tables.fleet().hosts(name).leave(host));
  }

  @Override
  public void follow() throws IOException {
    ReleaseFollower.follow(services, ReleaseFollower.Turn.IN_TURN);
  }

  @Override
  public List<Run> submit(String build, List<NewRun> runs) throws IOException {
    return delivery().deliver(build, runs);
  }

  @Override
  public void mergeDelivered() throws IOException {
    if (store.mayPublish()) {
      delivery().mergeWaiting();
    }
  }

  /** A run that the fleet has yet to merge has no number, so the clock gives the order. */
  @Override
  public long inputOrder(long run) {
    return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
  }

  @Override
  public void prepareToUpdate() throws IOException {
    requirePublisher(store, "move the fleet to a new build");
    Rollout.of(services.history()).requireBuild(current().build());
    mergeDelivered();
  }

  @Override
  public boolean mayPublish() throws IOException {
    return store.mayPublish() && new Keys(services.workspace()).canSign();
  }

  @Override
  public void prepareToPublish() throws IOException {
    requirePublisher(store, "publish");
    new Keys(services.workspace()).requireSigner();
    mergeDelivered();
    ReleaseFollower.follow(services, ReleaseFollower.Turn.AT_ONCE);
    String build = current().build();
    Rollout.of(services.history()).requireBuild(build);
    if (SharedOriginals.isBorrowed(folder)) {
      new SignedOriginals(services).require(build);
    }
  }

  @Override
  public List<Release> publish(List<NewRelease> parts) throws IOException {
    SigningKey key = new Keys(services.workspace()).signer();
    services.progress().step("sending the release");
    List<Release> releases = ReleaseFollower.alone(services, () -> offer(key, parts));
    for (NewRelease part : parts) {
      file(part.file()).pruner().prune();
    }
    return releases;
  }

  private List<Release> offer(SigningKey key, List<NewRelease> parts) throws IOException {
    var made = new ReleaseDistributor(store, name).offer(key, parts, folder.settings());
    for (int i = 0; i < parts.size(); i++) {
      Release release = made.get(i).release();
      ReleaseFollower.switchTo(
          file(parts.get(i).file()),
          new HostRelease(release.build(), release.number(), ""),
          Optional.of(made.get(i).manifest()),
          parts.get(i).executables());
    }
    if (!folder.location().isBorrowed()) {
      ReleaseHook.run(services.plans(), "release");
    }
    return made.stream().map(ReleaseDistributor.Published::release).toList();
  }

  @Override
  public int rollBack(OptionalInt to) throws IOException {
    int chosen = new ReleaseDistributor(store, name).rollBack(to);
    for (Services file : services.files()) {
      ReleaseFollower.follow(file, ReleaseFollower.Turn.AT_ONCE);
    }
    return chosen;
  }

  @Override
  public int strike(int release, Recording run) throws IOException {
    Path strikes = Disk.folder(folder.releases().resolve(release + "-strikes"));
    Disk.folder(strikes.resolve(run.id()));
    return Disk.list(strikes).size();
  }

  @Override
  public void condemn(int release, String evidence) throws IOException {
    String where = new OwnVetoes(services).cast(release, "crashed");
    services
        .progress()
        .note(
            "Release %d of %s %s, so it is rolled back on %s."
                .formatted(release, name, evidence, where));
    follow();
    for (Services file : services.files()) {
      if (!file.name().equals(name)) {
        file.deployment().follow();
      }
    }
  }
}
