package org.wellworn.store;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Which checks a release passed, and which could not run. A release never has a failed one.
 *
 * @param passed the keys of those that it passed
 * @param notRun the reason for each of the others, by its key
 */
public record Checks(List<String> passed, Map<String, String> notRun) {
  /** The comparison with the original on saved inputs. */
  public static final String REPLAYS = "replays";

  /** The comparison on a start with no arguments, which stands in when nothing can be replayed. */
  public static final String START_UP = "start-up";

  /** The user's check command. */
  public static final String COMMAND = "command";

  /**
   * The comparison of the rewritten code with the original's, as {@code wellworn verify} makes it.
   */
  public static final String VERIFY = "verify";

  /** Before any check. */
  public static final Checks NONE = new Checks(List.of(), Map.of());

  /** These checks, and one more that passed. */
  public Checks passing(String check) {
    return new Checks(Stream.concat(passed.stream(), Stream.of(check)).toList(), notRun);
  }

  /** These checks, and one more that could not run. */
  public Checks lacking(String check, String reason) {
    Map<String, String> all = new LinkedHashMap<>(notRun);
    all.put(check, reason.replaceAll("\\R", " "));
    return new Checks(passed, all);
  }

  /** What was stored with a release. One from before checks were stored has only its replays. */
  public static Checks of(ModelStates states, Release release) {
    String stored = states.memo("checks-" + release.number());
    if (stored.isEmpty()) {
      String why = "it was not recorded whether this ran";
      return (release.replays() > 0
              ? NONE.passing(REPLAYS)
              : NONE.lacking(REPLAYS, "no input was replayed"))
          .lacking(COMMAND, why);
    }
    Checks checks = NONE;
    for (String[] line : stored.lines().map(line -> line.split("=", 2)).toList()) {
      checks = line.length == 1 ? checks.passing(line[0]) : checks.lacking(line[0], line[1]);
    }
    return checks;
  }

  /** Stores these as the checks of a release. */
  public void save(ModelStates states, int release) {
    Stream<String> lacks = notRun.entrySet().stream().map(it -> it.getKey() + "=" + it.getValue());
    states.saveMemo(
        "checks-" + release,
        Stream.concat(passed.stream(), lacks).collect(Collectors.joining("\n")));
  }

  /** Both lists, as a sentence or two. */
  public String describe() {
    String lacks =
        notRun.entrySet().stream()
            .map(it -> it.getKey() + " (" + it.getValue() + ")")
            .collect(Collectors.joining(", "));
    return (passed.isEmpty()
            ? "It is unchecked."
            : "Checks passed: " + String.join(", ", passed) + ".")
        + (passed.equals(List.of(VERIFY)) ? " It was not tested by running it." : "")
        + (lacks.isEmpty() ? "" : " Not run: " + lacks + ".");
  }
}
