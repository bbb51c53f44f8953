package org.wellworn.sandbox;

import java.util.Set;

/**
 * Which places in a file a replay ran.
 *
 * @param ran their file offsets, in the order in which they were first reached
 */
public record Coverage(Sandbox.Outcome outcome, Set<Long> ran) {}
