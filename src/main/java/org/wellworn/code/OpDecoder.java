package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.dec.ByteArrayCodeReader;
import com.github.icedland.iced.x86.dec.Decoder;
import it.unimi.dsi.fastutil.ints.Int2LongOpenHashMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.code.Op.Kind;

/** Decodes one function's bytes, and notes which table each indirect jump goes through. */
final class OpDecoder {
  /** Larger constants may be addresses. */
  private static final long LARGEST_CONSTANT = 1 << 20;

  private final Instruction instruction = new Instruction();
  private final Int2LongOpenHashMap addressInRegister = new Int2LongOpenHashMap();
  private Kind tableKind = Kind.INDIRECT_JUMP;
  private long table;

  private OpDecoder() {}

  static List<Op> decode(ByteBuffer code, long address) {
    byte[] bytes = new byte[code.limit()];
    code.get(0, bytes);
    Decoder decoder = new Decoder(64, new ByteArrayCodeReader(bytes), address);
    OpDecoder state = new OpDecoder();
    List<Op> ops = new ArrayList<>(bytes.length / 4);
    for (int at = 0; at < bytes.length; at += Math.max(1, state.instruction.getLength())) {
      decoder.decode(state.instruction);
      ops.add(state.op(at));
    }
    return ops;
  }

  private Op op(int offset) {
    followTables();
    Kind kind = kind();
    boolean direct = instruction.getOpCount() > 0 && isNearBranch();
    long target = direct ? instruction.getNearBranchTarget() : kind.isSwitch() ? table : 0;
    if (kind.endsBlock() || kind == Kind.CALL) {
      tableKind = Kind.INDIRECT_JUMP;
    }
    int mnemonic = kind == Kind.BRANCH ? Mnemonic.JE : instruction.getMnemonic();
    return new Op(offset, instruction.getLength(), kind, target, mnemonic, operands());
  }

  private boolean isNearBranch() {
    return instruction.getOp0Kind() == OpKind.NEAR_BRANCH64;
  }

  private Kind kind() {
    return switch (instruction.getFlowControl()) {
      case FlowControl.CONDITIONAL_BRANCH -> Kind.BRANCH;
      case FlowControl.UNCONDITIONAL_BRANCH -> Kind.JUMP;
      case FlowControl.INDIRECT_BRANCH -> tableKind;
      case FlowControl.RETURN -> Kind.RETURN;
      case FlowControl.EXCEPTION -> Kind.TRAP;
      default ->
          switch (instruction.getMnemonic()) {
            case Mnemonic.CALL -> Kind.CALL;
            case Mnemonic.NOP -> Kind.PADDING;
            default -> Kind.PLAIN;
          };
    };
  }

  /** Compilers load a table's entry in the block that jumps, but may take its address earlier. */
  private void followTables() {
    int mnemonic = instruction.getMnemonic();
    if (mnemonic == Mnemonic.LEA && instruction.isIPRelativeMemoryOperand()) {
      addressInRegister.put(instruction.getOp0Register(), instruction.getMemoryDisplacement64());
    } else if (mnemonic == Mnemonic.MOVSXD && instruction.getMemoryIndexScale() == Integer.BYTES) {
      table = addressInRegister.get(instruction.getMemoryBase());
      tableKind = table == 0 ? Kind.INDIRECT_JUMP : Kind.RELATIVE_SWITCH;
    } else if ((mnemonic == Mnemonic.MOV || mnemonic == Mnemonic.JMP)
        && instruction.getMemoryIndexScale() == Long.BYTES
        && instruction.getMemoryBase() == Register.NONE) {
      table = instruction.getMemoryDisplacement64();
      tableKind = Kind.ABSOLUTE_SWITCH;
    }
  }

  private int operands() {
    int hash = instruction.getMnemonic();
    for (int i = 0; i < instruction.getOpCount(); i++) {
      int kind = instruction.getOpKind(i);
      hash *= 31;
      if (kind == OpKind.REGISTER) {
        hash += instruction.getOpRegister(i);
      } else if (kind == OpKind.MEMORY && !instruction.isIPRelativeMemoryOperand()) {
        hash += 257 * constant(instruction.getMemoryDisplacement64()) + instruction.getMemoryBase();
      } else if (kind >= OpKind.IMMEDIATE8 && kind <= OpKind.IMMEDIATE32TO64) {
        hash += 263 * constant(instruction.getImmediate(i));
      }
    }
    return hash;
  }

  private static int constant(long value) {
    return value > LARGEST_CONSTANT ? 0 : (int) value;
  }
}
