package org.wellworn.code;

/** Why a function stays where it is. Graver reasons come first. */
public enum Obstacle {
  /** No unwind entry says where it ends, or that it is code at all. */
  NO_UNWIND_ENTRY,
  /** Some of its bytes are not instructions, or are read or changed as data. */
  DATA_IN_CODE,
  /** It does what compilers do not do, such as running on past its end. */
  ASSEMBLY,
  /** It lies in a section of its own, whose bounds the program may test. */
  OWN_SECTION,
  /** It has instructions to which no known jump leads. */
  UNREACHED_CODE,
  /** The program holds the address of a label inside it. */
  LABEL_ADDRESS,
  /** It has an indirect jump that is neither a tail call nor a jump through a known table. */
  UNKNOWN_JUMP,
  /** One of its jump tables may be longer than it seems. */
  UNKNOWN_TABLE_END,
  /** The address of one of its jump tables is also used for something else. */
  SHARED_TABLE,
  /**
   * It has an exception table, which BOLT would drop because a jump table spans two of its parts.
   */
  HANDLERS_AND_SPLIT_TABLE,
  /** Nothing keeps it from moving. */
  NONE;

  /** Whether the function is taken for a compiler's, so that its direct calls may be changed. */
  public boolean allowsNewCalls() {
    return compareTo(LABEL_ADDRESS) >= 0;
  }
}
