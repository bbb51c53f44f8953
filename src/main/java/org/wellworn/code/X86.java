package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.dec.CodeReader;
import com.github.icedland.iced.x86.dec.Decoder;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.wellworn.elf.Elf;

/**
 * Runs iced's decoder over a range of code, and answers simple questions about its instructions.
 */
final class X86 {
  static final int LONGEST_INSTRUCTION = 15;

  private X86() {}

  /** Visits each instruction in turn. The visitor is given the same object each time. */
  static void decode(
      ByteBuffer code, long address, Instruction instruction, Consumer<Instruction> visitor) {
    byte[] bytes = new byte[code.limit()];
    code.get(0, bytes);
    Decoder decoder = new Decoder(Long.SIZE, bytes, address);
    for (int at = 0; at < bytes.length; at += Math.max(1, instruction.getLength())) {
      decoder.decode(instruction);
      visitor.accept(instruction);
    }
  }

  static void forEach(Elf elf, long start, long end, Consumer<Instruction> visitor) {
    decode(elf.loaded(start, end - start), start, new Instruction(), visitor);
  }

  /** Visits the instruction that would start at each byte. */
  static void forEachOffset(Elf elf, long start, long end, Consumer<Instruction> visitor) {
    ByteBuffer code = elf.loaded(start, end - start);
    Decoder decoder = decoder(code);
    Instruction instruction = new Instruction();
    for (int at = 0; at < code.limit(); at++) {
      code.position(at);
      decoder.setIP(start + at);
      decoder.decode(instruction);
      visitor.accept(instruction);
    }
  }

  private static Decoder decoder(ByteBuffer code) {
    CodeReader reader =
        new CodeReader() {
          @Override
          public int readByte() {
            return code.hasRemaining() ? code.get() & 0xff : -1;
          }
        };
    return new Decoder(Long.SIZE, reader);
  }

  /** The first address in a range that does not hold padding or zeros, or else the range's end. */
  static long afterPadding(Elf elf, long start, long end) {
    ByteBuffer code = elf.loaded(start, end - start);
    Decoder decoder = decoder(code);
    int at = 0;
    while (at < code.limit() && isPadding(decoder.decode())) {
      at = code.position();
    }
    int zeros = at;
    while (zeros < code.limit() && code.get(zeros) == 0) {
      zeros++;
    }
    return zeros == code.limit() ? end : start + at;
  }

  /** Whether it fills a gap, or traps where the compiler knows that execution does not arrive. */
  static boolean isPadding(Instruction instruction) {
    return instruction.getMnemonic() == Mnemonic.NOP || instruction.getMnemonic() == Mnemonic.INT3;
  }

  /** The instruction at an address, decoded as if that address were 0. */
  static Instruction at(Elf elf, long address) {
    long room = Math.min(LONGEST_INSTRUCTION, elf.sectionAt(address).end() - address);
    return decoder(elf.loaded(address, room)).decode();
  }

  /** How far into an instruction's bytes the displacement of its memory operand is. */
  static int displacementAt(ByteBuffer bytes) {
    Decoder decoder = decoder(bytes.duplicate());
    return decoder.getConstantOffsets(decoder.decode()).displacementOffset;
  }

  /** Whether the instruction at an address is {@code ud2}. */
  static boolean isTrap(Elf elf, long address) {
    return at(elf, address).getMnemonic() == Mnemonic.UD2;
  }

  static boolean fallsThrough(Instruction instruction) {
    return switch (instruction.getFlowControl()) {
      case FlowControl.UNCONDITIONAL_BRANCH,
          FlowControl.INDIRECT_BRANCH,
          FlowControl.RETURN,
          FlowControl.EXCEPTION ->
          false;
      default -> true;
    };
  }

  /** Whether its operand is an element of an array of addresses that lies at a fixed address. */
  static boolean indexesAddresses(Instruction instruction) {
    return instruction.getMemoryIndexScale() == Long.BYTES
        && instruction.getMemoryBase() == Register.NONE;
  }

  /** Whether it computes an address relative to itself. */
  static boolean takesAddress(Instruction instruction) {
    return instruction.getMnemonic() == Mnemonic.LEA && instruction.isIPRelativeMemoryOperand();
  }
}
