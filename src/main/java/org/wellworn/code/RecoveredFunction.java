package org.wellworn.code;

/**
 * A function, a cold part of one, or a stretch of code that has no unwind entry.
 *
 * @param parent the address of the function that a cold part belongs to; otherwise its own
 * @param obstacle the same for a function and its cold parts, which move together
 * @param entryJump where a jump to a moved copy can be written, or 0 if that is safe nowhere
 * @param isPointedTo whether it is exported, or the program may hold its address
 */
public record RecoveredFunction(
    long address, long size, long parent, Obstacle obstacle, long entryJump, boolean isPointedTo) {
  /** Whether the compiler split it off from another function. */
  public boolean isColdPart() {
    return parent != address;
  }

  /** Whether a copy of it at another address does the same. */
  public boolean isMovable() {
    return obstacle == Obstacle.NONE;
  }
}
