package org.wellworn.code;

/**
 * One machine instruction, as far as control flow and the matching of builds need it.
 *
 * @param target the address that a direct jump or call goes to, or that of the table or slot that
 *     an indirect jump reads; else 0
 * @param mnemonic the operation; all conditional jumps have the same one
 * @param operands a hash of the operands, without addresses, which every link changes
 */
public record Instruction(
    int offset, int size, Kind kind, long target, int mnemonic, int operands) {
  /** What an instruction does to control. */
  public enum Kind {
    PLAIN,
    PADDING,
    CALL,
    BRANCH,
    JUMP,
    /** A jump through a table of 8-byte addresses. */
    ABSOLUTE_SWITCH,
    /** A jump through a table of 4-byte distances from the table. */
    RELATIVE_SWITCH,
    INDIRECT_JUMP,
    RETURN,
    TRAP;

    public boolean fallsThrough() {
      return this == PLAIN || this == PADDING || this == CALL || this == BRANCH;
    }

    boolean endsBlock() {
      return this == BRANCH || !fallsThrough();
    }

    boolean transfersControl() {
      return this != PLAIN && this != PADDING && this != TRAP;
    }

    boolean isDirectJump() {
      return this == BRANCH || this == JUMP;
    }

    boolean isSwitch() {
      return this == ABSOLUTE_SWITCH || this == RELATIVE_SWITCH;
    }
  }

  public int end() {
    return offset + size;
  }
}
