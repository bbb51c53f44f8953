package org.wellworn.code;

/**
 * How one indirect jump reaches its jump table.
 *
 * @param at the address of the instruction that the form is about
 */
public record Dispatch(long table, long at, Form form) {
  /** The ways in which code reaches a table. */
  public enum Form {
    /** The instruction names the table in the jump's own block, which BOLT understands. */
    NAMED,
    /** It loads a distance from a table whose address was taken in another block. */
    HOISTED,
    /** It loads, or jumps to, an address that the loader has stored: computed goto in PIC. */
    RELOCATED,
    /** It follows a load, and jumps to the instructions before another load's indirect jump. */
    SHARED_TAIL,
    /** Any other form, such as that of unoptimized code. The instruction is the jump. */
    OTHER
  }
}
