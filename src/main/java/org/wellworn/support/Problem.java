package org.wellworn.support;

import org.jspecify.annotations.Nullable;

/** A failure that the user can act on. It is shown as its cause and its mend, never as a trace. */
public class Problem extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String mend;

  /**
   * Describes a failure.
   *
   * @param message what is wrong, as a phrase without a final stop
   * @param mend what to do about it, as a sentence
   */
  public Problem(String message, String mend) {
    this(message, mend, null);
  }

  /** Describes a failure that a lower layer reported as {@code cause}. */
  public Problem(String message, String mend, @Nullable Throwable cause) {
    super(message, cause);
    this.mend = mend;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }

  /** What the user can do about it. */
  public String mend() {
    return mend;
  }
}
