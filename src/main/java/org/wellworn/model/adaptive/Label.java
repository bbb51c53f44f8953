package org.wellworn.model.adaptive;

/**
 * What is remembered of a single run.
 *
 * @param kind the kind that holds the run now
 * @param seenAs the kind that it joined. Change detection uses this one: if merges rewrote the
 *     past, the latest runs would always look different from it.
 * @param novel whether the run founded a kind
 * @param regime the steady workload that the run belongs to
 */
record Label(int kind, int seenAs, boolean novel, int regime) {
  Label inKind(int other) {
    return new Label(other, seenAs, novel, regime);
  }

  Label inRegime(int other) {
    return new Label(kind, seenAs, novel, other);
  }
}
