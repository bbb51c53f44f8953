package org.wellworn.sandbox;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * All that a replay did which its user could notice.
 *
 * @param effects by name: the two output streams, and each path that was changed
 */
public record Behaviour(Ending ending, Map<String, Effect> effects) {
  /**
   * One stream or changed path.
   *
   * @param description its type and mode, or a link's target
   * @param contents a copy of what was written, if it is a stream or a file
   */
  public record Effect(String description, Optional<Path> contents) {}

  /** Reads what {@link Sandbox#observe} left in a folder. */
  public static Behaviour in(Path folder, Ending ending) throws IOException {
    Map<String, Effect> effects = new LinkedHashMap<>();
    effects.put("standard output", new Effect("stream", existing(folder.resolve("stdout"))));
    effects.put("standard error", new Effect("stream", existing(folder.resolve("stderr"))));
    List<String> written = Recording.readStrings(folder.resolve("written"), UTF_8);
    for (int i = 0; i + 1 < written.size(); i += 2) {
      effects.put(
          "the file " + written.get(i + 1),
          new Effect(written.get(i), existing(folder.resolve("written-" + i / 2))));
    }
    return new Behaviour(ending, effects);
  }

  private static Optional<Path> existing(Path file) {
    return Optional.of(file).filter(Files::exists);
  }

  /**
   * The first way in which this differs from the original, beyond those in which several replays of
   * the original differ from each other.
   */
  public Optional<String> differenceFrom(List<Behaviour> originals) throws IOException {
    if (originals.stream().noneMatch(original -> original.ending.equals(ending))) {
      return Optional.of(
          "it ended with " + ending + ", the original with " + originals.get(0).ending);
    }
    Set<String> always = new LinkedHashSet<>(originals.get(0).effects.keySet());
    originals.forEach(original -> always.retainAll(original.effects.keySet()));
    for (String name : always) {
      List<Effect> usual =
          originals.stream()
              .map(original -> Objects.requireNonNull(original.effects.get(name)))
              .toList();
      Effect effect = effects.get(name);
      if (effect == null) {
        return Optional.of("it did not change " + name);
      } else if (!isUsual(effect, usual)) {
        return Optional.of(name + " differs");
      }
    }
    // Files with random names: the original must leave as many.
    int mostExtra =
        originals.stream()
            .mapToInt(original -> original.effects.size() - always.size())
            .max()
            .orElse(0);
    List<String> extra = effects.keySet().stream().filter(name -> !always.contains(name)).toList();
    return extra.size() > mostExtra
        ? Optional.of("it also changed " + extra.get(0))
        : Optional.empty();
  }

  private static boolean isUsual(Effect effect, List<Effect> usual) throws IOException {
    boolean described =
        usual.stream().anyMatch(other -> other.description.equals(effect.description));
    if (!described && usual.stream().map(Effect::description).distinct().count() == 1) {
      return false;
    }
    List<Path> contents = usual.stream().flatMap(other -> other.contents.stream()).toList();
    return effect.contents.isEmpty()
        || contents.isEmpty()
        || OutputVariation.explains(contents, effect.contents.get());
  }
}
