package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.wellworn.program.Deployment;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.Location;
import org.wellworn.program.ProgramFolder;
import org.wellworn.program.ProgramFolder.Lock;
import org.wellworn.settings.Setting;
import org.wellworn.settings.Settings;
import org.wellworn.store.Program;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * Makes the files that start a program agree with the database. A change is committed there first,
 * and every command calls this, so whatever a killed command left undone is done by the next.
 */
public record PlanWriter(ProgramFolder folder, Deployment deployment, Progress progress) {
  /** Writes the plans, and the files beside an installed program, where they are out of date. */
  public void sync() throws IOException {
    change(() -> true);
  }

  /** As {@link #sync}, but it acts only if a plan names another release than the database. */
  public void syncIfStale() throws IOException {
    Program program = deployment.current();
    Location location = folder.location();
    Plan current = Plan.of(program);
    if (!Plan.holds(folder.plan(), current)
        || !Files.exists(folder.program().execPlan())
        || (location.isInstalled() && !new InstalledPath(folder, location).serves(program))) {
      sync();
    }
  }

  /** Changes what is served, and then the plans, with no other such change under way. */
  public <T> T change(FileMutex.Work<T> work) throws IOException {
    return folder.locked(
        Lock.SERVE,
        progress,
        () -> {
          T result = work.run();
          syncLocked();
          return result;
        });
  }

  /** Changes what this host knows of the program, and the plans with it. */
  public void changeLocation(UnaryOperator<Location> change) throws IOException {
    change(() -> folder.save(change.apply(folder.location())));
  }

  /** As {@link #sync}, from within {@link #change}. */
  public void syncLocked() throws IOException {
    ServedRelease served = served();
    if (served.location().isBorrowed()) {
      return;
    }
    for (Path each : List.of(folder.spool(), folder.live(), folder.home().slots())) {
      Disk.folder(each);
    }
    Disk.link(folder.originalLink(), served.original());
    Plan rules = new Plan().put("release", served.program().release());
    served.routes().rules().forEach(rule -> rules.put("rule", rule));
    rules.write(folder.routes(), Disk.PRIVATE);
    Plan plan = served.plan();
    for (int variant = 0; variant < served.executables().size(); variant++) {
      plan.putExecutable("serve-" + variant, served.executables().get(variant));
    }
    if (served.inPlace().isPresent()) {
      plan.putExecutable("in-place", served.inPlace().get().executable());
    }
    if (served.location().isInstalled() && !served.location().isLibrary()) {
      // A copy, so that it is there and fits the plan whatever becomes of this Wellworn.
      Path recorder = folder.root().resolve("recorder");
      Disk.write(recorder, Disk.PRIVATE_EXECUTABLE, Files.readAllBytes(Installation.nativeTool()));
      plan.putExecutable("recorder", recorder);
    }
    plan.write(folder.plan(), Disk.PRIVATE);
    syncExecPlan();
    if (served.location().isInstalled()) {
      new InstalledPath(folder, served.location()).refresh(served);
    }
  }

  /** Writes the plan for {@code exec} alone, which a program with no files can have too. */
  public void syncExecPlan() throws IOException {
    ExecPlan.write(folder, deployment);
  }

  /** What is served now. */
  public ServedRelease served() throws IOException {
    Program program = deployment.current();
    Location location = folder.location();
    Path original = location.below(folder.build(program.build()));
    Routes routes = Routes.parse(deployment.routes(program.release()));
    List<Path> executables = new ArrayList<>();
    for (int variant = 0; variant <= routes.variants(); variant++) {
      executables.add(
          program.release() == 0 ? original : folder.executable(program.release(), variant));
    }
    Optional<InstrumentedCopy> copy = InstrumentedCopy.find(folder, program.build());
    return new ServedRelease(
        folder, program, location, settings(), copy, original, executables, routes);
  }

  /** A mistake in a settings file must not keep a rollback from taking effect. */
  private Settings settings() {
    try {
      return folder.settings();
    } catch (Problem problem) {
      progress.note("Using the default settings, since " + problem.explanation());
      return new Settings(Map.of(Setting.RECORD, "twin"));
    }
  }
}
