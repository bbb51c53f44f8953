package org.wellworn.layout;

import static java.util.stream.Collectors.joining;

import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.wellworn.support.Problem;

/** How counts are to become a layout: a set of BOLT's passes, and departures from it. */
public record Recipe(Base base, Set<Tweak> tweaks) {
  /** BOLT's recommended passes on unchanged counts. */
  public static final Recipe STOCK = new Recipe(Base.STOCK, Set.of());

  /** Pettis and Hansen's block chains and function order, from plain counts. */
  public static final Recipe PETTIS_HANSEN = new Recipe(Base.PETTIS_HANSEN, Set.of());

  /** Pettis and Hansen's chaining, steered by the labels of the paper's section 4. */
  public static final Recipe STEERED = new Recipe(Base.STEERED, Set.of());

  /** The best recipe in general of those that BOLT carries out alone. */
  public static final Recipe DEFAULT = STOCK.with(Tweak.MENDED);

  /** The best recipe in general, and so that of a plain {@code optimize}. */
  public static final Recipe FITTED = DEFAULT.with(Tweak.FITTED);

  /** A set of BOLT's passes. */
  public enum Base {
    /** BOLT's recommended passes. */
    STOCK,
    /** Pettis and Hansen's chains. */
    PETTIS_HANSEN,
    /** Chains along the paper's solution. */
    STEERED
  }

  /** A departure from the base. Databases hold these names, so they must stay. */
  public enum Tweak {
    /** Adds the edges that BOLT fails to count. */
    MENDED,
    /** Uses the square roots of the counts. */
    FLAT,
    /** Treats rare edges as cold. */
    LEAN,
    /** Splits off a third part for warm code. */
    WARM,
    /** Copies short tails to save jumps. */
    DUPLICATED,
    /** Starts more functions on a new cache line. */
    ROOMY,
    /** Fits the functions to cache lines and sets. That needs a {@link Draft}. */
    FITTED,
    /** Makes {@link #FITTED} use smaller working sets. */
    CLOSE
  }

  /** Keeps a sorted copy of the tweaks. */
  public Recipe {
    Set<Tweak> sorted = EnumSet.noneOf(Tweak.class);
    sorted.addAll(tweaks);
    tweaks = Collections.unmodifiableSet(sorted);
  }

  /** The recipes that a search should try, the most promising first. */
  public static List<Recipe> candidates() {
    return List.of(
        FITTED,
        DEFAULT,
        STOCK,
        FITTED.with(Tweak.CLOSE),
        FITTED.with(Tweak.FLAT),
        FITTED.with(Tweak.WARM),
        FITTED.with(Tweak.LEAN),
        FITTED.with(Tweak.DUPLICATED),
        DEFAULT.with(Tweak.ROOMY),
        DEFAULT.with(Tweak.WARM));
  }

  /**
   * The recipe that has this {@link #id()}.
   *
   * @throws Problem if there is none
   */
  public static Recipe parse(String id) {
    List<String> words = List.of(id.split("\\+", -1));
    return new Recipe(named(Base.values(), words.get(0), id), Set.of())
        .with(words.stream().skip(1).map(w -> named(Tweak.values(), w, id)).toArray(Tweak[]::new));
  }

  private static <E extends Enum<E>> E named(E[] values, String word, String id) {
    for (E value : values) {
      if (word(value).equals(word)) {
        return value;
      }
    }
    throw new Problem(
        "unknown recipe '" + id + "'",
        "In place of '%s', write one of: %s."
            .formatted(word, Arrays.stream(values).map(Recipe::word).collect(joining(", "))));
  }

  private static String word(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** This recipe with more tweaks. */
  public Recipe with(Tweak... more) {
    return new Recipe(
        base, Set.copyOf(Stream.concat(tweaks.stream(), Arrays.stream(more)).toList()));
  }

  Recipe without(Tweak... unwanted) {
    Set<Tweak> left = new HashSet<>(tweaks);
    Arrays.stream(unwanted).forEach(left::remove);
    return new Recipe(base, left);
  }

  /** Whether this recipe has a tweak. */
  public boolean has(Tweak tweak) {
    return tweaks.contains(tweak);
  }

  /** A short and stable name, such as {@code stock+mended}. */
  public String id() {
    return word(base) + tweaks.stream().map(tweak -> "+" + word(tweak)).collect(joining());
  }

  @Override
  public String toString() {
    return id();
  }
}
