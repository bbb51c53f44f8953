package org.wellworn.code.verify;

/** Ends the comparison of one function. Its message says what differs. */
final class Mismatch extends RuntimeException {
  private static final long serialVersionUID = 1L;

  Mismatch(String message) {
    super(message, null, false, false);
  }
}
