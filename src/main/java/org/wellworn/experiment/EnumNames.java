package org.wellworn.experiment;

import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.wellworn.support.Problem;

/** How enum constants are spelled in files and on the command line. */
public final class EnumNames {
  private EnumNames() {}

  static String of(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The constant that a user means, or a {@link Problem} that lists them all. */
  public static <E extends Enum<E>> E parse(Class<E> type, String word) {
    List<E> all = List.of(type.getEnumConstants());
    String wanted = word.strip().toLowerCase(Locale.ROOT).replace('_', '-');
    return all.stream()
        .filter(value -> of(value).equals(wanted))
        .findFirst()
        .orElseThrow(
            () ->
                new Problem(
                    "there is no %s '%s'"
                        .formatted(type.getSimpleName().toLowerCase(Locale.ROOT), word),
                    "Use one of: "
                        + all.stream().map(EnumNames::of).collect(Collectors.joining(", "))
                        + "."));
  }
}
