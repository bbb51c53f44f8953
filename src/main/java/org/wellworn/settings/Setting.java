package org.wellworn.settings;

import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.wellworn.support.Problem;

/** What a user can set, for all programs or for one. */
public enum Setting {
  BOLT(
      Type.TEXT,
      "",
      "the llvm-bolt to use, which is searched for if this is empty; WELLWORN_BOLT overrides it"),
  BOLT_MEMORY(
      Type.SIZE,
      "3G",
      "how much memory BOLT may take to instrument a file; a file that needs more is instrumented in parts"),
  MODEL(
      Type.choice("adaptive", "paper"),
      "adaptive",
      "the model that releases are made from: adaptive or paper"),
  RECIPE(
      new Type(
          "|(stock|pettis-hansen)(\\+(mended|flat|lean|warm|duplicated|roomy|fitted|close))*",
          0,
          0,
          "a recipe such as stock or stock+mended+fitted, or to nothing"),
      "",
      "the recipe of a plain 'optimize'; if empty, the one that won the last search, or else stock+mended+fitted"),
  CHECK(
      Type.TEXT,
      "",
      "a shell command that tests the binary in $WELLWORN_CANDIDATE, and must succeed before it is released"),
  CHECK_FOLDER(
      Type.TEXT, "", "the folder in which the check command runs; if empty, the program's folder"),
  ON_RELEASE(Type.TEXT, "", "a shell command to run after each release and rollback"),
  RECORD(
      Type.choice("auto", "twin", "in-place"),
      "auto",
      "how runs are profiled: twin replays them on the instrumented copy in the sandbox, in-place runs that copy for real, and auto replays if there is a sandbox"),
  REPLAYS(
      Type.whole(0, 1000),
      "8",
      "how many recent inputs are kept to check releases, in addition to one of each workload"),
  STORE_LIMIT(
      Type.SIZE, "2G", "the size limit for a program's stored profiles, inputs and old releases"),
  INPUT_LIMIT(
      Type.SIZE,
      "64M",
      "the size limit for one run's saved standard input, and for its saved files"),
  SPOOL_LIMIT(
      Type.SIZE, "1G", "the size limit for a program's recorded runs that wait to be merged"),
  SHARED_SPOOL(
      Type.TEXT,
      "/var/spool/wellworn",
      "root's store: the folder through which all users' runs of installed programs are counted, if it exists"),
  REINSTALL(
      Type.choice("packaged", "always", "never"),
      "packaged",
      "when the worker carries the history over and installs again after an installed file was replaced: packaged, always or never"),
  OVERHEAD(
      Type.number(0.0001, 1),
      "0.02",
      "the share of an installed program's CPU time that recording may take"),
  LEARNING_RUNS(
      Type.whole(0, 1000),
      "24",
      "how many early runs of each build of an installed program are recorded beyond the overhead budget"),
  TWIN_SLOTS(
      Type.whole(1, 1024),
      "1",
      "how many replays on the instrumented copy may run at once in the background"),
  TWIN_SECONDS(
      Type.whole(1, 1_000_000), "600", "the time limit of a replay on the instrumented copy"),
  TWIN_MEMORY(Type.SIZE, "8G", "the memory limit of each process in a replay"),
  TWIN_DISK(Type.SIZE, "1G", "how much a replay may write"),
  MIN_GAIN(
      Type.number(0, 1),
      "0.01",
      "the least expected gain over the current release for which a new one is made"),
  SEARCH_SECONDS(
      Type.whole(0, 1_000_000),
      "300",
      "the time budget of a search; 0 keeps the worker from searching"),
  TIMING_SECONDS(
      Type.whole(0, 1_000_000),
      "30",
      "about how long 'tune' or the worker spends on timing a release; 0 leaves the timing out"),
  TIMING_DELAY(
      Type.whole(0, 100_000_000), "300", "the seconds after a release before the worker times it"),
  LAYOUTS(
      Type.whole(0, 12),
      "6",
      "the most layouts for single workloads that a search adds to the general one; the worker adds them only if this is set"),
  REBUILD_SHARE(
      Type.number(0.0001, 1),
      "0.1",
      "the share of one core that the worker may spend on a program's rebuilds"),
  WINDOW_SECONDS(Type.whole(1, 3600), "60", "how long perf samples a server for one run"),
  WINDOW_PERIOD(
      Type.whole(1, 10_000_000), "600", "the seconds from one profile of a server to the next"),
  ROLLOUT_SHARE(Type.number(0, 1), "0.1", "fleet: the share of hosts that get a new release first"),
  ROLLOUT_HOSTS(
      Type.whole(0, 1_000_000), "5", "fleet: the fewest hosts that get a new release first"),
  SOAK_SECONDS(
      Type.whole(0, 100_000_000),
      "3600",
      "fleet: the longest that a release stays on trial before all hosts get it"),
  SOAK_RUNS(
      Type.whole(0, 100_000_000),
      "100",
      "fleet: how many recorded runs of a release end its trial early"),
  SHARE_FEATURES(
      Type.choice("false", "true"),
      "false",
      "fleet: whether to send hashes of arguments and file sizes, which layouts for single workloads need"),
  BORROW(
      Type.choice("true", "false"),
      "true",
      "fleet: whether to fetch the original of a program that was not added here, to rebuild or report on it"),
  ALPHA0(
      Type.number(1e-9, 1 - 1e-9),
      "0.8",
      "paper model: the weight of a run that takes the mean time"),
  GAMMA(Type.number(0, 1e9), "1", "paper model: how steeply the weight grows with a run's time"),
  RELATIVE_GAMMA(
      Type.choice("false", "true"),
      "false",
      "paper model: whether gamma is relative to the mean time instead of per second"),
  T0(
      Type.number(0, 1e9),
      "0",
      "paper model: the mean time to assume before the first run; 0 takes that run's own time"),
  EPSILON(
      Type.number(1e-9, 0.49),
      "0.000001",
      "paper model: the least distance of an edge's probability (its label) from 0 and 1"),
  MISSING_LABEL(
      Type.choice("epsilon", "one-minus-epsilon"),
      "epsilon",
      "paper model: the label of an edge that a run or the history lacks"),
  SEED(Type.whole(0, Integer.MAX_VALUE), "1", "paper model: the annealer's seed");

  @SuppressWarnings("ImmutableEnumChecker") // a record of strings and numbers
  private final Type type;

  private final String standard;
  private final String meaning;

  Setting(Type type, String standard, String meaning) {
    this.type = type;
    this.standard = standard;
    this.meaning = meaning;
  }

  /** The values that a setting takes: those that match a form and, if numbers, lie in a range. */
  private record Type(String form, double least, double most, String description) {
    static final Type TEXT = new Type("(?s).*", 0, 0, "text");
    static final Type SIZE =
        new Type("(?i)\\d{1,12}(\\.\\d+)? ?([KMGT]i?)?B?", 0, 0, "a size such as 500M or 2G");

    static Type choice(String... choices) {
      return new Type(
          "(?i)" + String.join("|", choices), 0, 0, "one of " + String.join(", ", choices));
    }

    static Type whole(int least, int most) {
      return new Type("\\d{1,10}", least, most, "a whole number from " + least + " to " + most);
    }

    static Type number(double least, double most) {
      return new Type(
          "(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?",
          least,
          most,
          "a number from " + least + " to " + most + ", written with a point");
    }

    /** Undoes the ways in which people write a value: yes for true, 2% for 0.02. */
    String plain(String value) {
      String word = value.strip().toLowerCase(Locale.ROOT);
      if ("true".matches(form) && word.matches("yes|on|no|off")) {
        return Boolean.toString(word.matches("yes|on"));
      } else if (most > least && most <= 1 && word.matches("\\d{1,3}(\\.\\d{1,9})? ?%")) {
        return new BigDecimal(word.replaceAll("[ %]", "")).movePointLeft(2).toPlainString();
      }
      return word;
    }

    boolean accepts(String value) {
      return value.matches(form)
          && (least == most
              || (Double.parseDouble(value) >= least && Double.parseDouble(value) <= most));
    }
  }

  /** The setting with this key. Case, and _ for -, do not matter. */
  public static Setting named(String key) {
    String wanted = key.strip().toLowerCase(Locale.ROOT).replace('_', '-');
    List<String> keys = Arrays.stream(values()).map(Setting::key).toList();
    if (!keys.contains(wanted)) {
      throw new Problem(
          "there is no setting '" + key + "'", "Use one of: " + String.join(", ", keys) + ".");
    }
    return values()[keys.indexOf(wanted)];
  }

  /** The name in files and on the command line. */
  public String key() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The default value. */
  public String standard() {
    return standard;
  }

  /** What it does. */
  public String meaning() {
    return meaning;
  }

  /** The value in its plain form, or a {@link Problem} if this setting cannot take it. */
  public String checked(String value) {
    String plain = type.equals(Type.TEXT) ? value : type.plain(value);
    if (!type.accepts(plain)) {
      throw new Problem(
          key() + " cannot be '" + value + "'", "Set it to " + type.description() + ".");
    }
    return plain;
  }
}
