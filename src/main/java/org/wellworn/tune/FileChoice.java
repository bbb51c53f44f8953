package org.wellworn.tune;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.bolt.ExcludedFiles;
import org.wellworn.bolt.InputCheck;
import org.wellworn.program.Location;
import org.wellworn.serve.InstalledPath;
import org.wellworn.store.Program;
import org.wellworn.support.Problem;

/** Decides which of the files where a command spent its time are tuned, and adds those. */
record FileChoice(Workspace workspace, String name, FileTime commandStart) {
  /** Tuning a file with less of the CPU time than this could not make a measurable difference. */
  static final double LEAST_SHARE = 0.03;

  private static final int MOST_FILES = 8;
  private static final int LONGEST_NAME = 90;

  /**
   * Adds the files that matter, or carries their histories over if they have changed.
   *
   * @param shares each file's share of the CPU time
   * @return the files that take part, by their paths
   */
  Map<Path, Services> add(Map<Path, Double> shares) throws IOException {
    workspace.progress().step("adding the files");
    Map<Path, Services> known = new HashMap<>();
    for (Services file : workspace.find(name)) {
      file.folder().findLocation().ifPresent(location -> known.put(location.path(), file));
    }
    List<Path> paths = new ArrayList<>(shares.keySet());
    paths.sort(Comparator.comparingDouble(path -> -shares.getOrDefault(path, 0.0)));
    Map<Path, Services> chosen = new LinkedHashMap<>();
    for (Path path : paths) {
      double share = shares.getOrDefault(path, 0.0);
      if (share < LEAST_SHARE && !known.containsKey(path)) {
        continue;
      }
      String line = String.format(Locale.ROOT, "%5.0f%%  %s", 100 * share, path);
      Optional<String> refusal =
          chosen.size() < MOST_FILES
              ? isInstalled(known.get(path)) ? Optional.empty() : refusalForCommand(path)
              : Optional.of("the " + MOST_FILES + " files above take more time");
      workspace
          .progress()
          .note(line + refusal.map(why -> ", which is not tuned: " + why).orElse(""));
      if (refusal.isEmpty()) {
        chosen.put(path, known.containsKey(path) ? known.get(path) : named(path, chosen.values()));
      }
    }
    for (Map.Entry<Path, Services> file : List.copyOf(chosen.entrySet())) {
      try {
        register(file.getValue(), file.getKey());
      } catch (Problem problem) {
        workspace.progress().note(file.getKey() + " is not tuned: " + problem.explanation());
        chosen.remove(file.getKey());
      }
    }
    return chosen;
  }

  private static boolean isInstalled(@Nullable Services file) throws IOException {
    return file != null
        && file.folder().location().isInstalled()
        && InstalledPath.of(file.folder()).isOurs();
  }

  private Optional<String> refusalForCommand(Path path) throws IOException {
    // Under exec it would be a mount point, which the command could not replace the next time.
    return Files.isReadable(path) && Files.getLastModifiedTime(path).compareTo(commandStart) > 0
        ? Optional.of("the command itself wrote it")
        : refusal(path);
  }

  /** Why a file cannot be tuned, as a clause. */
  static Optional<String> refusal(Path path) throws IOException {
    if (!Files.isReadable(path)) {
      return Optional.of("it is gone, or may not be read");
    } else if (String.valueOf(path.getFileName()).matches("\\..*\\.wellworn-.*")) {
      return Optional.of("it is installed, and so records its own runs");
    }
    try {
      Optional<String> excluded = ExcludedFiles.reason(path);
      if (excluded.isEmpty()) {
        InputCheck.inspect(path);
      }
      return excluded;
    } catch (Problem problem) {
      return Optional.of(
          isMountPoint(path)
              ? "a file is mounted over it. Run tune outside 'wellworn exec'"
              : problem.getMessage().replace(path.toString(), "it"));
    }
  }

  private static boolean isMountPoint(Path path) throws IOException {
    String escaped = path.toString().replace("\\", "\\134").replace(" ", "\\040");
    return new String(Files.readAllBytes(Path.of("/proc/self/mountinfo")), UTF_8)
        .lines()
        .anyMatch(line -> line.split(" ", -1)[4].equals(escaped));
  }

  /** PROGRAM@FILE, with a number if another file of the program has that name. */
  private Services named(Path path, Collection<Services> chosen) throws IOException {
    String plain = String.valueOf(path.getFileName()).replaceAll("[^\\w.+-]", "_");
    String stem =
        name + Program.SEPARATOR + plain.substring(0, Math.min(LONGEST_NAME, plain.length()));
    for (int number = 1; ; number++) {
      Services file = new Services(workspace, number == 1 ? stem : stem + "-" + number);
      if (!chosen.contains(file)
          && file.folder().findLocation().filter(it -> !it.isBorrowed()).isEmpty()) {
        return file;
      }
    }
  }

  private static void register(Services file, Path path) throws IOException {
    Optional<Location> location = file.folder().findLocation().filter(it -> !it.isBorrowed());
    if (location.isEmpty() || file.history().find().isEmpty()) {
      file.registration().add(path, Map.of());
    } else if (!isInstalled(file)
        && !location.get().identity().equals(Location.identityOf(path))
        && file.updater().update(path, true).shares().isPresent()) {
      file.progress()
          .note(path + " has changed, and its history was carried over to the new build.");
    }
  }
}
