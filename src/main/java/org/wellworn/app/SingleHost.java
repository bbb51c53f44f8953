package org.wellworn.app;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.wellworn.collect.RunMerger;
import org.wellworn.program.Deployment;
import org.wellworn.program.Location;
import org.wellworn.program.NewRelease;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.sandbox.Recording;
import org.wellworn.serve.Publisher;
import org.wellworn.serve.ReleaseHook;
import org.wellworn.store.History;
import org.wellworn.store.NewRun;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.Store;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;

/** A program whose history is this host's alone, so the database decides what is served. */
record SingleHost(Services program, ProgramFolder folder, History history, String name)
    implements Deployment {
  SingleHost(Services program) {
    this(program, program.folder(), program.history(), program.name());
  }

  @Override
  public Program current() throws IOException {
    return history.program();
  }

  @Override
  public List<Program> files() throws IOException {
    return history.store().read(tables -> tables.files(name));
  }

  @Override
  public boolean isOnThisHost() {
    return true;
  }

  @Override
  public String routes(int release) throws IOException {
    return history.release(release).map(found -> found.making().routes()).orElse("");
  }

  @Override
  public void admit(String build) throws IOException {
    if (history.find().isEmpty() && Files.exists(folder.fleetRelease())) {
      throw new Problem(
          "'" + name + "' belongs to a fleet",
          "Set WELLWORN_STORE to the fleet's store, or choose another name.");
    }
  }

  @Override
  public void leave() throws IOException {
    history.store().change(tables -> tables.remove(name));
  }

  @Override
  public List<Run> submit(String build, List<NewRun> runs) throws IOException {
    RunMerger merger = new RunMerger(name, folder, program.progress());
    return folder.locked(
        Lock.FOLD,
        program.progress(),
        () -> history.store().write(tables -> merger.merge(tables, build, runs)));
  }

  /** The files are in place before the database names them, so a crash leaves a whole release. */
  @Override
  public List<Release> publish(List<NewRelease> parts) throws IOException {
    Store store = history.store();
    List<Release> releases =
        withAllFiles(
            () -> {
              int number = store.read(tables -> Publisher.nextNumber(tables, name));
              for (NewRelease part : parts) {
                file(part.file()).binaries().placeRelease(number, part.executables());
              }
              return store.write(
                  tables ->
                      parts.stream().map(part -> Publisher.publish(tables, part, number)).toList());
            });
    for (NewRelease part : parts) {
      file(part.file()).pruner().prune();
    }
    ReleaseHook.run(program.plans(), "release");
    return releases;
  }

  @Override
  public int rollBack(OptionalInt to) throws IOException {
    program.plans().sync();
    int served = change(publisher -> publisher.rollBack(to));
    ReleaseHook.run(program.plans(), "rollback");
    return served;
  }

  @Override
  public int strike(int release, Recording run) throws IOException {
    Path mark = run.folder().resolve("struck");
    if (Files.exists(mark)) {
      return history.release(release).map(Release::strikes).orElse(0);
    }
    Files.createFile(mark);
    return history.store().write(tables -> tables.releases(name).strike(release));
  }

  @Override
  public void condemn(int release, String evidence) throws IOException {
    OptionalInt served = change(publisher -> publisher.condemn(release));
    if (served.isPresent()) {
      String news = "Release %d of %s %s, and was rolled back to %d.";
      program
          .progress()
          .note(news.formatted(release, Program.programOf(name), evidence, served.getAsInt()));
      ReleaseHook.run(program.plans(), "rollback");
    }
  }

  private Services file(String file) {
    return new Services(program.workspace(), file);
  }

  private <T> T change(Function<Publisher, T> change) throws IOException {
    Map<String, Location> locations = new HashMap<>();
    for (Program row : files()) {
      file(row.name()).folder().findLocation().ifPresent(at -> locations.put(row.name(), at));
    }
    BiPredicate<String, Integer> isKept =
        (file, number) ->
            locations.containsKey(file)
                && Files.isRegularFile(
                    locations.get(file).below(file(file).folder().release(number, 0)));
    Store.Work<T> work = tables -> change.apply(new Publisher(tables, name, isKept));
    return withAllFiles(() -> history.store().write(work));
  }

  /** Changes what the program's files serve, and then all their plans. */
  private <T> T withAllFiles(FileMutex.Work<T> work) throws IOException {
    List<Services> files = program.files();
    List<ProgramFolder> folders = files.stream().map(Services::folder).toList();
    return ProgramFolder.locked(
        folders,
        Lock.SERVE,
        program.progress(),
        () -> {
          T result = work.run();
          for (Services file : files) {
            file.plans().syncLocked();
          }
          return result;
        });
  }
}
