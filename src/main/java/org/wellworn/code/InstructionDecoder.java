package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import it.unimi.dsi.fastutil.ints.Int2LongOpenHashMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.LongPredicate;
import org.wellworn.code.Instruction.Kind;
import org.wellworn.elf.Elf;

/** Decodes one function's bytes, and notes which table each indirect jump goes through. */
final class InstructionDecoder {
  /** Larger constants may be addresses. */
  private static final long LARGEST_CONSTANT = 1 << 20;

  private final com.github.icedland.iced.x86.Instruction instruction =
      new com.github.icedland.iced.x86.Instruction();
  private final Int2LongOpenHashMap addressInRegister = new Int2LongOpenHashMap();
  private Kind tableKind = Kind.INDIRECT_JUMP;
  private long table;

  private InstructionDecoder() {}

  static List<Instruction> decode(ByteBuffer code, long address) {
    InstructionDecoder state = new InstructionDecoder();
    List<Instruction> instructions = new ArrayList<>(code.limit() / 4);
    X86.decode(
        code,
        address,
        state.instruction,
        each -> instructions.add(state.describe((int) (each.getIP() - address))));
    return instructions;
  }

  /** The instructions in the first bytes at an address. The last may be cut short. */
  static List<Instruction> at(Elf elf, long address) {
    return decode(elf.loaded(address, X86.LONGEST_INSTRUCTION), address);
  }

  /** The slot that the stub at an address jumps through, or 0. */
  static long slotOfStub(Elf elf, long address) {
    return at(elf, address).stream()
        .filter(each -> each.kind().endsBlock())
        .limit(1)
        .filter(each -> each.kind() == Kind.INDIRECT_JUMP)
        .mapToLong(Instruction::target)
        .findFirst()
        .orElse(0);
  }

  /**
   * Whether any bytes read as a long conditional jump to a wanted target. This is far quicker than
   * decoding.
   */
  static boolean mayBranch(ByteBuffer code, long address, LongPredicate wanted) {
    for (int at = 0; at + 6 <= code.limit(); at++) {
      if ((code.getShort(at) & 0xf0ff) == 0x800f
          && wanted.test(address + at + 6 + code.getInt(at + 2))) {
        return true;
      }
    }
    return false;
  }

  /** Reports the place and target of all bytes that read as {@code lea disp32(%rip), %r64}. */
  static void possibleAddresses(ByteBuffer code, long address, BiConsumer<Long, Long> found) {
    for (int at = 0; at + 7 <= code.limit(); at++) {
      if ((code.getInt(at) & 0xc7fffb) == 0x058d48) {
        found.accept(address + at, address + at + 7 + code.getInt(at + 3));
      }
    }
  }

  private Instruction describe(int offset) {
    followTables();
    Kind kind = kind();
    long target = kind.isSwitch() ? table : 0;
    if (instruction.getOp0Kind() == OpKind.NEAR_BRANCH64) {
      target = instruction.getNearBranchTarget();
    } else if (kind == Kind.INDIRECT_JUMP && instruction.isIPRelativeMemoryOperand()) {
      target = instruction.getMemoryDisplacement64();
    }
    if (kind.endsBlock() || kind == Kind.CALL) {
      tableKind = Kind.INDIRECT_JUMP;
    }
    int mnemonic = kind == Kind.BRANCH ? Mnemonic.JE : instruction.getMnemonic();
    return new Instruction(offset, instruction.getLength(), kind, target, mnemonic, operands());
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
        && X86.indexesAddresses(instruction)) {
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
