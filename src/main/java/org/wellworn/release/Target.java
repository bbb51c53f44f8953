package org.wellworn.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import org.wellworn.bolt.Bolt;
import org.wellworn.bolt.Rewriter;
import org.wellworn.sandbox.Sandbox;
import org.wellworn.store.Home;
import org.wellworn.store.Program;
import org.wellworn.store.ProgramFolder;
import org.wellworn.store.Setting;
import org.wellworn.store.Settings;
import org.wellworn.store.Site;
import org.wellworn.store.Store;
import org.wellworn.support.Facts;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** One program in a workshop. It holds no state: each call reads what is current. */
public record Target(Workshop workshop, String name) {
  /** The store. */
  public Store store() {
    return workshop.store();
  }

  /** Where progress goes. */
  public Progress progress() {
    return workshop.progress();
  }

  /** The program's files. */
  public ProgramFolder folder() {
    return workshop.home().program(name);
  }

  /** The other hosts that share the store, if there are any. */
  public Optional<Peers> peers() {
    return workshop.peers();
  }

  /** The program's row, with the build and release that this host has. */
  public Program program() throws IOException {
    return view(store().read(tables -> tables.program(name)));
  }

  Program view(Program program) throws IOException {
    return peers().isPresent() ? peers().get().view(this, program) : program;
  }

  /** In a fleet, takes up what other hosts have published or rolled back. */
  public void follow() throws IOException {
    if (peers().isPresent()) {
      peers().get().follow(this);
    }
  }

  /** The complaint about a fleet's program that this host has no copy of its own of. */
  public Problem notAddedHere() {
    return new Problem(
        "the fleet has '" + name + "', but it was not added on this host",
        "Run 'wellworn add " + name + " BINARY' with the fleet's build.");
  }

  /** What this host knows of the program. */
  public Site site() throws IOException {
    return Facts.read(folder().site())
        .filter(facts -> facts.text("path").startsWith("/"))
        .map(Site::new)
        .orElseThrow(
            () ->
                new Problem(
                    "the files of '" + name + "' are missing from " + folder().root(),
                    "Run 'wellworn add "
                        + name
                        + " BINARY' with the same binary to put them back."));
  }

  /** The settings in force. */
  public Settings settings() {
    return settings(workshop.home(), name);
  }

  static Settings settings(Home home, String name) {
    return Settings.DEFAULT.under(home.settings()).under(home.program(name).settings());
  }

  /** The stored original of the current build. */
  public Path original() throws IOException {
    Path original = site().below(folder().build(program().build()));
    if (!Files.isRegularFile(original)) {
      throw new Problem(
          "the stored original of '" + name + "' is missing",
          "Run 'wellworn add " + name + " BINARY' with the same binary to put it back.");
    }
    return original;
  }

  /** The general executable of a release of the current build; for 0, the original. */
  public Path executable(int release) throws IOException {
    return release == 0 ? original() : site().below(folder().release(release, 0));
  }

  /** The sandbox for this program's recordings. */
  public Sandbox sandbox(boolean background) throws IOException {
    return sandbox(site(), settings(), background);
  }

  static Sandbox sandbox(Site site, Settings settings, boolean background) {
    return new Sandbox(
        site.path(),
        site.isLibrary(),
        settings.bytes(Setting.TWIN_MEMORY),
        settings.bytes(Setting.TWIN_DISK),
        background);
  }

  /** BOLT, set to work on the original and to log under the name of a job. */
  public Rewriter rewriter(Scratch scratch, String job) throws IOException {
    return new Rewriter(
        Bolt.find(settings().text(Setting.BOLT)),
        original(),
        scratch.path(),
        folder().log(job),
        progress());
  }

  /** A new scratch folder on the store's file system. */
  public Scratch scratch() throws IOException {
    return Scratch.in(folder().work());
  }

  /** The locks of a program. Whoever needs several takes them in this order. */
  public enum Lock {
    /** Held while a release or a new build is made, which may take minutes. */
    BUILD,
    /** Held while the twin is made. */
    TWIN,
    /** Held while the models are changed, so that writers queue here, not in the database. */
    FOLD,
    /** Held briefly while what is served changes. */
    SERVE
  }

  /** Does some work under one of the program's locks. */
  public <T> T locked(Lock lock, FileMutex.Work<T> work) throws IOException {
    Path file = workshop.home().lock(name, lock.name().toLowerCase(Locale.ROOT));
    Optional<T> prompt = FileMutex.attempt(file, Duration.ofSeconds(2), work);
    if (prompt.isPresent()) {
      return prompt.get();
    }
    progress().step("waiting for other work on " + name);
    return FileMutex.with(file, work);
  }
}
