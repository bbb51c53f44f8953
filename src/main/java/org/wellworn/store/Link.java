package org.wellworn.store;

/** How this process reaches its store. */
public enum Link {
  /** The store is a file, or its server is on this host. */
  LOCAL,
  /** The connection uses TLS. */
  ENCRYPTED,
  /** The connection crosses the network without TLS. */
  PLAIN,
  /** The connection ends at a pooler such as PgBouncer, so the server cannot tell more. */
  POOLED
}
