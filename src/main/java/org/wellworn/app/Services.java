package org.wellworn.app;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.collect.CounterWindows;
import org.wellworn.collect.CrashGuard;
import org.wellworn.collect.Instrumenter;
import org.wellworn.collect.PerfWindows;
import org.wellworn.collect.ProfileExtractor;
import org.wellworn.collect.ProfileImporter;
import org.wellworn.collect.Spool;
import org.wellworn.collect.SpoolMerger;
import org.wellworn.manage.Installer;
import org.wellworn.manage.Registration;
import org.wellworn.manage.Reinstaller;
import org.wellworn.manage.Status;
import org.wellworn.manage.Updater;
import org.wellworn.optimize.Optimizer;
import org.wellworn.optimize.TunedFile;
import org.wellworn.program.Deployment;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.Replayer;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.PlanWriter;
import org.wellworn.serve.Pruner;
import org.wellworn.store.History;
import org.wellworn.store.Program;
import org.wellworn.store.Store;
import org.wellworn.support.Progress;

/**
 * Builds each use case for one file of a program from the parts that it needs. Commands, jobs and
 * deployments start here, and no use case can reach back. Nothing is cached: each call reads what
 * is current.
 */
public record Services(Workspace workspace, String name) {
  public Progress progress() {
    return workspace.progress();
  }

  public ProgramFolder folder() {
    return new ProgramFolder(workspace.home(), name);
  }

  public Store store() {
    return workspace.store();
  }

  public History history() {
    return new History(store(), name);
  }

  public Deployment deployment() {
    return workspace.deployment().apply(this);
  }

  public StoredBinaries binaries() {
    return new StoredBinaries(folder(), deployment()::current);
  }

  public PlanWriter plans() {
    return new PlanWriter(folder(), deployment(), progress());
  }

  public Pruner pruner() {
    return new Pruner(binaries(), history(), progress());
  }

  public Instrumenter instrumenter() {
    return new Instrumenter(binaries(), plans(), folder().labelled(progress()));
  }

  public Installer installer() {
    return new Installer(binaries(), instrumenter(), plans());
  }

  public CounterWindows counterWindows() {
    return new CounterWindows(
        binaries(), history(), deployment(), plans(), folder().labelled(progress()));
  }

  public PerfWindows perfWindows() {
    return new PerfWindows(binaries(), history(), deployment(), progress());
  }

  public ProfileImporter importer() {
    return new ProfileImporter(binaries(), history(), deployment(), progress());
  }

  /** Its replays run at low priority if in the {@code background}. */
  public SpoolMerger merger(boolean background) {
    CrashGuard guard = new CrashGuard(binaries(), history(), deployment());
    var extractor = new ProfileExtractor(instrumenter(), new Replayer(folder(), background), guard);
    return new SpoolMerger(
        new Spool(folder()),
        history(),
        deployment(),
        extractor,
        counterWindows(),
        pruner(),
        plans());
  }

  /** This file, and the other files of its program that this host has. */
  public List<Services> files() throws IOException {
    List<Services> files = new ArrayList<>(workspace.find(Program.programOf(name)));
    files.removeIf(file -> !file.name.equals(name) && !file.deployment().isOnThisHost());
    return files;
  }

  /** It works on all files of the program. */
  public Optimizer optimizer() throws IOException {
    return new Optimizer(files().stream().map(Services::tunedFile).toList(), workspace.progress());
  }

  private TunedFile tunedFile() {
    return new TunedFile(binaries(), history(), deployment(), plans());
  }

  public Registration registration() {
    return new Registration(history(), deployment(), instrumenter(), plans());
  }

  public Updater updater() {
    return new Updater(history(), deployment(), merger(false), installer(), progress());
  }

  public Reinstaller reinstaller() {
    return new Reinstaller(updater(), folder(), progress());
  }

  public Status status() throws IOException {
    return Status.of(binaries(), history());
  }
}
