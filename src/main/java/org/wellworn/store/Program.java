package org.wellworn.store;

/**
 * A program's row.
 *
 * @param build the SHA-256 digest of its original
 * @param release the release that is served; 0 is the original
 * @param runs how many runs have been merged
 */
public record Program(String name, String build, int release, long runs) {}
