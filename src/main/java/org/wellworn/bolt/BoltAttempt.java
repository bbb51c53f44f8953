package org.wellworn.bolt;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Pattern;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.support.Problem;

/**
 * How one start of BOLT ended.
 *
 * @param status its exit status; empty if it reached the time limit
 * @param wrote whether it left an output file
 * @param messages all that it printed
 */
record BoltAttempt(OptionalInt status, boolean wrote, String messages) {
  private static final int SIGNAL_BASE = 128;

  /** The shell's "cannot start", and SIGHUP, SIGINT, SIGKILL, SIGTERM, SIGXCPU and SIGXFSZ. */
  private static final List<Integer> STOPPED = List.of(126, 127, 129, 130, 137, 143, 152, 153);

  private static final Pattern EXHAUSTED =
      Pattern.compile(
          "No space left|quota exceeded|File too large|out of memory|bad_alloc|Cannot allocate");
  private static final Pattern ERROR = Pattern.compile("ERROR|Assertion|error:|UNREACHABLE");
  private static final Pattern NAMED = Pattern.compile("\\b(?:function|in|for|from) (?=(\\S+))");

  /** After a name, BOLT may print its number of aliases, as in {@code f/1(*2)}. */
  private static final Pattern AFTER_NAME = Pattern.compile("(\\(\\*\\d+\\))?[.,:;]?$");

  boolean succeeded() {
    return status.orElse(-1) == 0 && wrote;
  }

  /**
   * Whether the machine stopped it. A smaller job might then succeed, and a search would blame an
   * innocent function.
   */
  boolean wasStopped() {
    return status.isEmpty()
        || STOPPED.contains(status.getAsInt())
        || EXHAUSTED.matcher(messages).find();
  }

  /** The last error. BOLT also calls it an error when it skips a function and goes on. */
  Optional<String> reason() {
    return messages
        .lines()
        .filter(line -> ERROR.matcher(line).find() || EXHAUSTED.matcher(line).find())
        .filter(line -> !line.endsWith("Skipping."))
        .reduce((earlier, later) -> later)
        .map(line -> line.replace("BOLT-ERROR: ", "").strip().replaceAll("\\.+$", ""));
  }

  /** The functions that the error names. */
  List<String> blamed(Functions functions) {
    return NAMED
        .matcher(reason().orElse(""))
        .results()
        .map(word -> AFTER_NAME.matcher(word.group(1)).replaceFirst(""))
        .flatMap(name -> functions.named(name).stream())
        .map(Function::name)
        .toList();
  }

  /** This failure, as the user is told it. */
  Problem problem(Path log) {
    int code = status.orElse(0);
    String how = "BOLT failed";
    if (status.isEmpty()) {
      how = "BOLT did not finish";
    } else if (code > SIGNAL_BASE) {
      how = (wasStopped() ? "BOLT was killed by" : "BOLT crashed with") + " signal ";
      how += code - SIGNAL_BASE;
    }
    return new Problem(
        how + reason().map(line -> ": " + line).orElse(""),
        "Nothing was changed. Its messages are in "
            + log
            + (wasStopped()
                ? "; check free memory and disk."
                : "; skipping functions did not help, so try another version with WELLWORN_BOLT."));
  }
}
