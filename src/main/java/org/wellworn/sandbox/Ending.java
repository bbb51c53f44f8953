package org.wellworn.sandbox;

import java.util.regex.Pattern;

/**
 * How a run ended, in the words of the native parts: "exit 1", "signal 11", "timeout" or "unknown".
 */
public record Ending(String text) {
  /** Nobody saw the end. */
  public static final Ending UNKNOWN = new Ending("unknown");

  /** The sandbox stopped the run at its time limit. */
  public static final Ending TIMEOUT = new Ending("timeout");

  /** SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE and SIGSEGV. */
  private static final Pattern CRASH = Pattern.compile("signal (4|5|6|7|8|11)");

  /** Whether it is one of the signals that wrong code raises. */
  public boolean isCrash() {
    return CRASH.matcher(text).matches();
  }

  @Override
  public String toString() {
    return text;
  }
}
