package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.wellworn.serve.Plan;
import org.wellworn.store.Program;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;

/**
 * Makes the files that start a program agree with the database. A change is committed there first,
 * and every command calls this, so whatever a killed command left undone is done by the next.
 */
public final class Serving {
  private static final double MILLION = 1e6;

  private Serving() {}

  /** Writes the plans, and the files beside an installed program, where they are out of date. */
  public static void sync(Target target) throws IOException {
    target.locked(Target.Lock.SERVE, () -> syncLocked(target));
  }

  /**
   * As {@link #sync}, but quick: it acts only if a plan names another release than the database.
   */
  public static void syncIfStale(Target target) throws IOException {
    Program program = target.program();
    Site site = target.site();
    List<Path> plans = new ArrayList<>(List.of(target.folder().plan()));
    if (site.isInstalled()) {
      plans.add(new Sidecars(site.path()).plan());
    }
    for (Path plan : plans) {
      if (!Plan.holds(
          plan, new Plan().put("build", program.build()).put("release", program.release()))) {
        sync(target);
      }
    }
  }

  /** As {@link #sync}, for a caller that holds the lock. */
  public static Program syncLocked(Target target) throws IOException {
    Served served = Served.of(target);
    if (served.site().isBorrowed()) {
      return served.program();
    }
    ProgramFolder folder = target.folder();
    for (Path each : List.of(folder.spool(), folder.live(), target.workshop().home().slots())) {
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
    if (served.twin().isPresent() && TwinGuard.allows(target, served.twin().get())) {
      plan.putExecutable("in-place", served.twin().get().executable());
    }
    plan.write(folder.plan(), Disk.PRIVATE);
    if (served.site().isInstalled()) {
      Installer.refresh(served);
    }
    return served.program();
  }

  /** Changes what this host knows of a program, and the plans with it. */
  static void changeSite(Target target, UnaryOperator<Site> change) throws IOException {
    target.locked(
        Target.Lock.SERVE,
        () -> {
          change.apply(target.site()).facts().write(target.folder().site());
          return syncLocked(target);
        });
  }

  /**
   * All that goes into a plan, read at one moment.
   *
   * @param executables the current release's, the general one first
   */
  record Served(
      Target target,
      Program program,
      Site site,
      Settings settings,
      Optional<Twin> twin,
      Path original,
      List<Path> executables,
      Routes routes) {
    static Served of(Target target) throws IOException {
      Program program = target.program();
      Site site = target.site();
      Path original = site.below(target.folder().build(program.build()));
      Routes routes = Routes.parse(routesOf(target, program.release()));
      List<Path> executables =
          program.release() == 0
              ? List.of(original)
              : IntStream.rangeClosed(0, routes.variants())
                  .mapToObj(
                      variant -> site.below(target.folder().release(program.release(), variant)))
                  .toList();
      return new Served(
          target,
          program,
          site,
          settingsOrDefaults(target),
          Twin.existing(target),
          original,
          executables,
          routes);
    }

    private static String routesOf(Target target, int number) throws IOException {
      return target.peers().isPresent()
          ? target.peers().get().routes(target, number)
          : target
              .store()
              .read(tables -> tables.releases(target.name()).find(number))
              .map(release -> release.making().routes())
              .orElse("");
    }

    /** A slip in a settings file must not keep a rollback from taking effect. */
    private static Settings settingsOrDefaults(Target target) {
      try {
        return target.settings();
      } catch (Problem problem) {
        target
            .progress()
            .note(
                "Using the default settings, since "
                    + problem.getMessage()
                    + ". "
                    + problem.mend());
        return new Settings(Map.of(Setting.RECORD, "twin"));
      }
    }

    /** Whether recorded runs are served by the twin itself. */
    boolean recordsInPlace() {
      String record = settings.text(Setting.RECORD);
      return record.equals("in-place") || (record.equals("auto") && site.lacksSandbox());
    }

    /** The entries that all plans share. */
    Plan plan() {
      ProgramFolder folder = target.folder();
      Plan plan =
          new Plan()
              .put("name", program.name())
              .put("build", program.build())
              .put("release", program.release())
              .put("path", site.path())
              .put("argv0", site.argv0())
              .put("identity", site.addedIdentity())
              .put("library", site.isLibrary())
              .put("mirror", site.isMirrored())
              .put("record", recordsInPlace() ? "in-place" : settings.text(Setting.RECORD))
              .put("spool", folder.spool())
              .put("live", folder.live())
              .put("tally", folder.tally())
              .put("slots", target.workshop().home().slots())
              .put("overhead", Math.round(settings.number(Setting.OVERHEAD) * MILLION));
      if (routes.variants() > 0) {
        plan.put("routes", folder.routes());
      }
      site.rate().ifPresent(rate -> plan.put("rate", Math.round(rate * MILLION)));
      for (Setting size :
          List.of(
              Setting.INPUT_LIMIT, Setting.SPOOL_LIMIT, Setting.TWIN_MEMORY, Setting.TWIN_DISK)) {
        plan.put(size.key(), settings.bytes(size));
      }
      for (Setting whole : List.of(Setting.TWIN_SLOTS, Setting.TWIN_SECONDS)) {
        plan.put(whole.key(), settings.whole(whole));
      }
      twin.ifPresent(
          made ->
              plan.put("twin", made.executable())
                  .put("twin-id", made.id())
                  .put("counters-size", made.countersSize()));
      return plan;
    }
  }
}
