package org.wellworn.code.verify;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.fmt.StringOutput;
import com.github.icedland.iced.x86.fmt.gas.GasFormatter;

/** Says whether two instructions do the same, however they are encoded. */
final class Instructions {
  private Instructions() {}

  /** Whether it is a branch or call that names its target. */
  static boolean isDirect(Instruction instruction) {
    return instruction.getOp0Kind() == OpKind.NEAR_BRANCH64;
  }

  static boolean isImmediate(int kind) {
    return kind >= OpKind.IMMEDIATE8 && kind <= OpKind.IMMEDIATE32TO64;
  }

  /** Whether it does nothing. A 32-bit move to the same register does: it clears the upper half. */
  static boolean isNop(Instruction instruction) {
    return instruction.getMnemonic() == Mnemonic.NOP
        || instruction.getMnemonic() == Mnemonic.ENDBR64
        || (instruction.getMnemonic() == Mnemonic.MOV
            && instruction.getOp1Kind() == OpKind.REGISTER
            && Register.isGPR64(instruction.getOp0Register())
            && instruction.getOp0Register() == instruction.getOp1Register());
  }

  /** Whether its operand is an element of an array of 8-byte words at a fixed address. */
  static boolean indexesWords(Instruction instruction) {
    return instruction.getMemoryBase() == Register.NONE
        && instruction.getMemoryIndexScale() == Long.BYTES
        && !hasThreadSegment(instruction);
  }

  /** Whether it reads or writes a fixed place below the stack pointer. */
  static boolean usesRedZone(Instruction instruction) {
    return instruction.getMemoryBase() == Register.RSP
        && instruction.getMemoryIndex() == Register.NONE
        && instruction.getMemoryDisplacement64() < 0
        && instruction.getMnemonic() != Mnemonic.LEA;
  }

  static boolean hasThreadSegment(Instruction instruction) {
    return instruction.getSegmentPrefix() == Register.FS
        || instruction.getSegmentPrefix() == Register.GS;
  }

  /** Whether the next instruction can run after it. */
  static boolean continues(Instruction instruction) {
    return switch (instruction.getFlowControl()) {
      case FlowControl.UNCONDITIONAL_BRANCH,
          FlowControl.INDIRECT_BRANCH,
          FlowControl.RETURN,
          FlowControl.EXCEPTION ->
          false;
      default -> instruction.getMnemonic() != Mnemonic.HLT;
    };
  }

  /** Whether each is a conditional jump that is taken exactly when the other is not. */
  static boolean areOpposite(Instruction one, Instruction other) {
    if (!one.isJccShortOrNear() || !other.isJccShortOrNear()) {
      return false;
    }
    Instruction negated = one.copy();
    negated.negateConditionCode();
    return negated.getConditionCode() == other.getConditionCode();
  }

  /**
   * Whether they agree in all but the target of a branch and the displacement of a memory operand.
   */
  static boolean haveSameForm(Instruction one, Instruction other) {
    if (one.isInvalid() || !haveSameOperation(one, other) || !haveSameModifiers(one, other)) {
      return false;
    }
    boolean same = true;
    for (int i = 0; i < one.getOpCount(); i++) {
      same &= haveSameOperand(one, i, other, i);
    }
    boolean commutes = one.getMnemonic() == Mnemonic.XCHG || one.getMnemonic() == Mnemonic.TEST;
    return same
        || (commutes && haveSameOperand(one, 0, other, 1) && haveSameOperand(one, 1, other, 0));
  }

  private static boolean haveSameOperation(Instruction one, Instruction other) {
    return one.getCode() == other.getCode()
        || (one.getMnemonic() == other.getMnemonic()
            && one.getOpCount() == other.getOpCount()
            && one.getOpCount() > 0
            && one.getEncoding() == other.getEncoding()
            && one.getStackPointerIncrement() == other.getStackPointerIncrement()
            && (!one.hasOpKind(OpKind.MEMORY) || one.getMemorySize() == other.getMemorySize()));
  }

  private static boolean haveSameModifiers(Instruction one, Instruction other) {
    // Before a return, rep is only a hint to old branch predictors.
    boolean repeatsAlike =
        one.getMnemonic() == Mnemonic.RET
            || (one.getRepePrefix() == other.getRepePrefix()
                && one.getRepnePrefix() == other.getRepnePrefix());
    // Other segment prefixes do nothing. That includes notrack, which BOLT drops and Linux ignores.
    boolean heedsSegment = hasThreadSegment(one) || hasThreadSegment(other);
    return repeatsAlike
        && (!heedsSegment || one.getSegmentPrefix() == other.getSegmentPrefix())
        && one.getLockPrefix() == other.getLockPrefix()
        && haveSameVectorModifiers(one, other);
  }

  private static boolean haveSameVectorModifiers(Instruction one, Instruction other) {
    return one.getOpMask() == other.getOpMask()
        && one.getZeroingMasking() == other.getZeroingMasking()
        && one.getBroadcast() == other.getBroadcast()
        && one.getRoundingControl() == other.getRoundingControl()
        && one.getSuppressAllExceptions() == other.getSuppressAllExceptions();
  }

  private static boolean haveSameOperand(Instruction one, int i, Instruction other, int j) {
    int kind = one.getOpKind(i);
    if (isImmediate(kind) && isImmediate(other.getOpKind(j))) {
      return immediate(one, i) == immediate(other, j);
    } else if (kind != other.getOpKind(j)) {
      return false;
    } else if (kind == OpKind.MEMORY) {
      return one.getMemoryBase() == other.getMemoryBase()
          && one.getMemoryIndex() == other.getMemoryIndex()
          && (one.getMemoryIndex() == Register.NONE
              || one.getMemoryIndexScale() == other.getMemoryIndexScale());
    }
    return kind != OpKind.REGISTER || one.getOpRegister(i) == other.getOpRegister(j);
  }

  /** An immediate operand in the width in which it is used. */
  private static long immediate(Instruction instruction, int operand) {
    long value = instruction.getImmediate(operand);
    return switch (instruction.getOpKind(operand)) {
      case OpKind.IMMEDIATE8, OpKind.IMMEDIATE8_2ND -> (byte) value;
      case OpKind.IMMEDIATE16, OpKind.IMMEDIATE8TO16 -> (short) value;
      case OpKind.IMMEDIATE32, OpKind.IMMEDIATE8TO32 -> (int) value;
      default -> value;
    };
  }

  /** An instruction as a disassembler shows it, with its address. */
  static String show(Instruction instruction) {
    StringOutput text = new StringOutput();
    new GasFormatter().format(instruction, text);
    return "'%s' at 0x%x".formatted(text, instruction.getIP());
  }
}
