package org.wellworn.support;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import org.jspecify.annotations.Nullable;

/** A failure that the user can act on. It is shown as its cause and its fix, never as a trace. */
public class Problem extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String fix;

  /**
   * Describes a failure.
   *
   * @param message what is wrong, as a phrase without a final stop
   * @param fix what to do about it, as a sentence
   */
  public Problem(String message, String fix) {
    this(message, fix, null);
  }

  /** Describes a failure that a lower layer reported as {@code cause}. */
  public Problem(String message, String fix, @Nullable Throwable cause) {
    super(message, cause);
    this.fix = fix;
  }

  /** Any failure in the form that a user can act on. */
  public static Problem from(Throwable failure) {
    Throwable cause = failure.getCause();
    if (failure instanceof Problem problem) {
      return problem;
    } else if (cause != null && failure instanceof UncheckedIOException) {
      return from(cause);
    } else if (failure instanceof AccessDeniedException) {
      return new Problem(
          failure.getMessage() + ": permission denied",
          "Run as its owner, or change its permissions.",
          failure);
    } else if (failure instanceof NoSuchFileException) {
      return new Problem(
          failure.getMessage() + " does not exist", "Check the path, and try again.", failure);
    } else if (failure instanceof IOException) {
      return new Problem(
          String.valueOf(failure.getMessage()),
          "Check that the disk has room and can be written, and try again.",
          failure);
    }
    return new Problem(
        "an internal error: " + failure,
        "This is a bug in Wellworn. Set WELLWORN_DEBUG=1 for the details to report.",
        failure);
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }

  /** What the user can do about it. */
  public String mend() {
    return fix;
  }

  /** The cause and the fix together, to end a sentence. */
  public String explanation() {
    return getMessage() + ". " + fix;
  }
}
