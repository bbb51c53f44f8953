package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalDouble;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
import org.wellworn.support.Facts;

/** How a program that never exits is recorded: in windows, each of which is one run. */
public enum Server {
  /** It is no server. */
  NONE,
  /** The worker samples its live processes with perf. */
  PERF,
  /** The twin serves one start, and the worker takes differences of its counters. */
  DUMPS;

  private static final String WAY = "server";

  /** While the twin is to serve: the program's own {@code record} setting from before, or "-". */
  private static final String DISPLACED = "server-displaced";

  /** The way that was chosen when the program was installed. */
  public static Server of(Site site) {
    String way = site.facts().text(WAY);
    return Arrays.stream(values())
        .filter(each -> site.isInstalled() && each.name().equals(way))
        .findFirst()
        .orElse(NONE);
  }

  /** Installs a program to be recorded in this way; one that is no server, at a rate. */
  public void install(Target target, OptionalDouble rate) throws IOException {
    Installer.install(target, this == NONE ? rate : OptionalDouble.of(0));
    change(
        target,
        site -> {
          Site plain = restored(target, site);
          Facts facts = plain.facts().with(WAY, name());
          if (this != DUMPS) {
            return new Site(facts);
          }
          Path own = target.folder().settings();
          String before = Settings.DEFAULT.under(own).chosen().getOrDefault(Setting.RECORD, "-");
          // Noted first, so that the setting can be put back whenever this is cut short.
          Facts noted = facts.with(DISPLACED, before);
          noted.write(target.folder().site());
          Settings.change(own, Setting.RECORD, Optional.of("in-place"));
          return new Site(noted).installed(OptionalDouble.of(1));
        });
  }

  /** Lets later starts get the release in place of the slow twin. */
  static void retireTwin(Target target) throws IOException {
    if (!target.site().facts().text(DISPLACED).isEmpty()) {
      change(
          target,
          site -> {
            Site plain = restored(target, site);
            return of(site) == DUMPS ? plain.installed(OptionalDouble.of(0)) : plain;
          });
    }
  }

  private static Site restored(Target target, Site site) throws IOException {
    String before = site.facts().text(DISPLACED);
    if (!before.isEmpty()) {
      Settings.change(
          target.folder().settings(),
          Setting.RECORD,
          Optional.of(before).filter(value -> !value.equals("-")));
    }
    return new Site(site.facts().with(DISPLACED, ""));
  }

  private interface Change {
    Site of(Site site) throws IOException;
  }

  private static void change(Target target, Change change) throws IOException {
    target.locked(
        Target.Lock.SERVE,
        () -> {
          change.of(target.site()).facts().write(target.folder().site());
          return Serving.syncLocked(target);
        });
  }
}
