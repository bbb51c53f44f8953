package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Code;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.wellworn.elf.Section;

/**
 * Recognizes the two things that BOLT adds to the functions of an instrumented copy: counters, and
 * calls that report an indirect call's target on their way to it. Both restore all registers and
 * flags, but write below the stack pointer.
 */
final class CountingCode {
  /** It saves RAX and the flags, and starts {@code lock incq}. The counter's distance follows. */
  private static final ByteBuffer BEFORE = bytes("50b8000000009f50b8000000000f90c0f048ff05");

  private static final ByteBuffer AFTER = bytes("80c07f589e58");

  /** In a function that calls nothing, BOLT steps over the red zone first. */
  private static final ByteBuffer DOWN = bytes("488d642480");

  private static final ByteBuffer UP = bytes("488da42480000000");

  /** The stack pointer is set back around the load of a target that lies on the stack. */
  private static final ByteBuffer POP = bytes("4883c408");

  private static final ByteBuffer PUSH = bytes("4883ec08");

  /** Where BOLT puts the two routines that count an indirect call and then make it. */
  private static final String HANDLERS = ".text.injected";

  private final Image copy;
  private final Section counters;
  private final Section handlers;

  /** In a file that is not to have counters, nothing is recognized. */
  CountingCode(Image copy, boolean isExpected) {
    this.copy = copy;
    counters =
        copy.elf.section(".bolt.instr.counters").filter(any -> isExpected).orElse(Section.NONE);
    handlers = copy.elf.section(HANDLERS).filter(any -> isExpected).orElse(Section.NONE);
  }

  private static ByteBuffer bytes(String hex) {
    return ByteBuffer.wrap(HexFormat.of().parseHex(hex));
  }

  private boolean has(long address, ByteBuffer code) {
    return copy.elf.loaded(address, code.limit()).equals(code);
  }

  /** The address after the counter that starts at an address, or else that address. */
  long afterCounter(long start) {
    if (counters.size() == 0) {
      return start;
    }
    boolean stepsDown = sparesRedZone(start);
    long at = start + (stepsDown ? DOWN.limit() : 0);
    long after = at + BEFORE.limit() + Integer.BYTES;
    long end = after + AFTER.limit();
    boolean isCounter =
        has(at, BEFORE)
            && has(after, AFTER)
            && (!stepsDown || has(end, UP))
            && counters.contains(
                after + copy.elf.loaded(after - Integer.BYTES, Integer.BYTES).getInt());
    return isCounter ? end + (stepsDown ? UP.limit() : 0) : start;
  }

  /** Whether the counter at an address leaves the 128 bytes below the stack pointer alone. */
  boolean sparesRedZone(long counter) {
    return has(counter, DOWN);
  }

  /**
   * The indirect call or jump that the code from an instruction on counts and makes, as one long
   * instruction; or else the instruction itself.
   */
  Instruction asIndirectCall(Instruction first) {
    if (handlers.size() == 0 || !pushesRdi(first)) {
      return first;
    }
    boolean popsBack = has(first.getNextIP(), POP);
    Instruction target = copy.at(first.getNextIP() + (popsBack ? POP.limit() : 0));
    Instruction second = copy.at(target.getNextIP() + (popsBack ? PUSH.limit() : 0));
    Instruction site = copy.at(second.getNextIP());
    Instruction third = copy.at(site.getNextIP());
    Instruction last = copy.at(third.getNextIP());
    boolean matches =
        setsRdi(target)
            && (popsBack ? has(target.getNextIP(), PUSH) : target.getMemoryBase() != Register.RSP)
            && pushesRdi(second)
            && setsRdi(site)
            && pushesRdi(third)
            && (last.isCallNear() || last.isJmpShortOrNear())
            && handlers.contains(last.getNearBranchTarget());
    if (!matches) {
      return first;
    }
    Instruction call = target.copy();
    call.setCode(last.isCallNear() ? Code.CALL_RM64 : Code.JMP_RM64);
    call.setOp0Kind(target.getOp1Kind());
    call.setOp0Register(target.getOp1Register());
    call.setOp1Kind(OpKind.REGISTER);
    call.setOp1Register(Register.NONE);

    call.setLength((int) (last.getNextIP() - first.getIP()));
    call.setNextIP(last.getNextIP());
    return call;
  }

  private static boolean pushesRdi(Instruction instruction) {
    return instruction.getMnemonic() == Mnemonic.PUSH
        && instruction.getOp0Register() == Register.RDI;
  }

  private static boolean setsRdi(Instruction instruction) {
    return instruction.getMnemonic() == Mnemonic.MOV
        && instruction.getOp0Register() == Register.RDI;
  }
}
