package org.wellworn.store;

/**
 * The row of a file that is tuned. A program that was added is one such file, and the row has its
 * name. Each file that {@code tune} finds has a row named PROGRAM@FILE.
 *
 * @param build the SHA-256 digest of its original
 * @param release the release that is served; 0 is the original
 * @param runs how many runs have been merged
 */
public record Program(String name, String build, int release, long runs) {
  /** What stands between the names of a program and of one of its files. */
  public static final String SEPARATOR = "@";

  /** The program that a name of a program or of a file belongs to. */
  public static String programOf(String name) {
    return name.split(SEPARATOR, 2)[0];
  }
}
