package org.wellworn.formats;

import org.jspecify.annotations.Nullable;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/**
 * Counts the places in a profile where the binary has no such instruction. Hardware records hold a
 * few strays; more mean that the profile is of another build.
 */
final class ProfileMismatches {
  private static final double TOLERATED = 0.01;
  private static final int SHOWN_CHARS = 200;
  private static final String FIX =
      "This is a profile of another program or another build. Record it on the binary that was added.";

  private final TextInput input;
  private long places;
  private long mismatches;
  private @Nullable Problem first;

  ProfileMismatches(TextInput input) {
    this.input = input;
  }

  void note(boolean fits, long line, String function, int offset) {
    places++;
    if (!fits && mismatches++ == 0) {
      first = refusal(line, function, "no such branch or call at 0x" + Integer.toHexString(offset));
    }
  }

  /** Refuses the file, at its first mismatch, if it has too many. */
  void refuseIfMany() {
    if (first != null && mismatches > 1 && (double) mismatches > TOLERATED * (double) places) {
      throw first;
    }
  }

  Problem noFunction(String name, long line) {
    return refusal(line, "the program", "no function " + name);
  }

  Problem refusal(long line, String subject, String lack) {
    String cause = (subject + " has " + lack).replaceAll("\\p{Cc}", "?");
    return input.problem(
        line, cause.length() > SHOWN_CHARS ? cause.substring(0, SHOWN_CHARS) + "..." : cause, FIX);
  }
}
