package org.wellworn.experiment;

import java.util.List;
import java.util.stream.Stream;
import org.wellworn.support.Problem;

/**
 * A workload to play.
 *
 * @param every the number of runs from one release to the next
 * @param contenders who takes part; the original always does
 */
public record Schedule(Workload workload, int every, List<Contender> contenders) {
  /** Sorts the contenders, and adds the original. */
  public Schedule {
    if (every < 1) {
      throw new Problem("a release cannot come every " + every + " runs", "Use 1 or more.");
    }
    contenders =
        Stream.concat(Stream.of(Contender.ORIGINAL), contenders.stream())
            .distinct()
            .sorted()
            .toList();
  }

  /** Reads {@code WORKLOAD[:EVERY[:CONTENDER+...]]}, with defaults for what is left out. */
  public static Schedule parse(String text, int every, List<Contender> contenders) {
    String[] parts = (text.strip() + "::").split(":", -1);
    if (parts.length > 5 || !parts[1].matches("\\d{0,6}")) {
      throw new Problem(
          "'" + text + "' is not a workload",
          "Write WORKLOAD[:EVERY[:CONTENDER+...]], such as steady or abrupt:6:merged+adaptive.");
    }
    return new Schedule(
        EnumNames.parse(Workload.class, parts[0]),
        parts[1].isEmpty() ? every : Integer.parseInt(parts[1]),
        parts[2].isEmpty()
            ? contenders
            : Stream.of(parts[2].split("\\+", -1))
                .map(word -> EnumNames.parse(Contender.class, word))
                .toList());
  }
}
