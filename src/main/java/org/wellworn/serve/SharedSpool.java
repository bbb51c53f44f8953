package org.wellworn.serve;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.bolt.Counters;
import org.wellworn.program.InstrumentedParts;
import org.wellworn.program.ProgramFolder;
import org.wellworn.settings.Setting;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;
import org.wellworn.support.Sha256;
import org.wellworn.support.Subprocess;
import org.wellworn.support.ThisProcess;

/**
 * The folder through which all users' runs of a program reach root's store. It offers them a plan,
 * the recorder and the instrumented copies, and has the box that shared_plan.h describes.
 */
public record SharedSpool(ProgramFolder folder) {
  /** Everybody can add files, only their owners can delete them, and nobody can list them. */
  private static final int BOX_MODE = 01733;

  private static final int SEARCHABLE_BY_ALL = 01;
  private static final int WRITABLE_BY_OTHERS = 022;

  /** A link in the store, so that the folder is found whatever the settings say by now. */
  private Path link() {
    return folder.root().resolve("shared");
  }

  /** The files in the box that have an ending, such as ".run". Any user may have made them. */
  public List<Path> files(String ending) throws IOException {
    return Disk.list(link().resolve("box")).stream()
        .filter(it -> it.toString().endsWith(ending))
        .toList();
  }

  /** Where files from the box are out of their owners' reach. */
  public Path taken() {
    return link().resolve("taken");
  }

  /** Whether other users' runs are recorded. */
  public boolean isOpen() {
    return Files.exists(link().resolve("plan"));
  }

  /** Why other users' runs cannot be recorded, if so. */
  public static Optional<String> obstacle(ServedRelease served) throws IOException {
    String setting = served.settings().text(Setting.SHARED_SPOOL);
    Path parent = Path.of(setting);
    if (ThisProcess.user() != 0) {
      return Optional.of("the store is not root's");
    } else if (!parent.isAbsolute()
        || !Files.isDirectory(parent)
        || !Files.getAttribute(parent, "unix:uid").equals(0)
        || (Disk.mode(parent) & WRITABLE_BY_OTHERS) != 0) {
      return Optional.of(
          "shared-spool, '" + setting + "', is not a folder that only root can write");
    } else if (served.launcherReason().isPresent() || served.recordsInPlace()) {
      return served.launcherReason().or(() -> Optional.of("it is counted in place"));
    }
    for (Path up = served.location().path().getParent(); up != null; up = up.getParent()) {
      if ((Disk.mode(up) & SEARCHABLE_BY_ALL) == 0) {
        return Optional.of("not every user may enter " + up);
      }
    }
    return Optional.empty();
  }

  /** Brings the folder up to date, and returns its plan, unless there is an obstacle. */
  Optional<Path> open(ServedRelease served) throws IOException {
    if (obstacle(served).isPresent()) {
      close();
      return Optional.empty();
    }
    String store =
        Sha256.of(folder.root().toString().getBytes(StandardCharsets.UTF_8)).substring(0, 8);
    Path root = Path.of(served.settings().text(Setting.SHARED_SPOOL), folder.name() + "-" + store);
    if (Files.isSymbolicLink(link()) && !Files.readSymbolicLink(link()).equals(root)) {
      close();
    }
    Disk.link(link(), root);
    Path box = Disk.folder(root.resolve("box"));
    Disk.setMode(box, BOX_MODE);
    Disk.setMode(root, Sidecars.PUBLIC_EXECUTABLE);
    Path recorder = root.resolve("recorder");
    Disk.write(recorder, Sidecars.PUBLIC_EXECUTABLE, Files.readAllBytes(Installation.nativeTool()));
    Plan plan =
        served
            .recordingPlan()
            .put("record", "twin")
            .put("box", box)
            .putExecutable("recorder", recorder);
    Path copies = Disk.folder(root.resolve("copies"));
    Disk.setMode(copies, Sidecars.PUBLIC_EXECUTABLE);
    Set<Path> offered = offer(served, copies, plan);
    plan.write(root.resolve("plan"), Sidecars.PUBLIC);
    for (Path each : Disk.list(copies)) {
      if (!offered.contains(each)) {
        Files.delete(each);
      }
    }
    return Optional.of(root.resolve("plan"));
  }

  /** Copies what replays need into a folder, and names it in the plan. */
  private Set<Path> offer(ServedRelease served, Path copies, Plan plan) throws IOException {
    String build = served.program().build();
    Map<Path, Path> sources = new HashMap<>(Map.of(copies.resolve(build), served.original()));
    plan.put("original", copies.resolve(build));
    InstrumentedParts parts = InstrumentedParts.any(folder, build).orElse(null);
    for (int i = 0; parts != null && i < parts.executables().size(); i++) {
      // Reading the size of a copy's counters takes a while, so its name has it.
      String prefix = copies.resolve(parts.id() + "-" + i + "-").toString();
      Path source = parts.executables().get(i);
      Optional<Path> known =
          Disk.list(copies).stream().filter(it -> it.toString().startsWith(prefix)).findFirst();
      Path copy =
          known.isPresent() ? known.get() : Path.of(prefix + Counters.of(source).fileSize());
      sources.put(copy, source);
      plan.put("copy", copy.toString().substring(prefix.length()) + ":" + copy);
    }
    if (parts != null) {
      plan.put("parts", true).put("twin-id", parts.id());
    }
    for (Map.Entry<Path, Path> each : sources.entrySet()) {
      if (!Files.exists(each.getKey()) && Files.exists(each.getValue())) {
        new Sidecars(served.location().path()).copy(each.getValue(), each.getKey());
      }
    }
    return sources.keySet();
  }

  /** Deletes the folder. */
  void close() throws IOException {
    if (Files.isSymbolicLink(link())) {
      delete(Files.readSymbolicLink(link()));
      Files.delete(link());
    }
  }

  /**
   * Deletes what users may be changing. Unlike our own code, rm follows no link that appears
   * meanwhile.
   */
  public static void delete(Path place) throws IOException {
    Subprocess.capture("rm", "-rf", "--one-file-system", "--", place.toString());
  }
}
