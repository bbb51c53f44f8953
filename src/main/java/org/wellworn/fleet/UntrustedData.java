package org.wellworn.fleet;

import org.wellworn.support.Problem;

/** Something from the database is not what it claims to be, so this host will not use it. */
final class UntrustedData extends Problem {
  private static final long serialVersionUID = 1L;

  UntrustedData(String message, String fix) {
    super(message, fix);
  }

  UntrustedData(String message) {
    this(
        message,
        "The database is damaged or was tampered with. Find out which, and publish again with 'wellworn optimize --force'.");
  }
}
