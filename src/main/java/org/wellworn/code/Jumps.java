package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.dec.Decoder;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.layout.CodeMap.Jump;

/** Finds the jumps of the functions that BOLT counts wrongly: those with conditional tail calls. */
public final class Jumps {
  private static final int LONG_JUMP_BYTES = 6;

  private Jumps() {}

  /** A function's direct jumps in order, if a conditional one leaves it; otherwise none. */
  public static List<Jump> of(Elf original, Functions functions, Function function) {
    ByteBuffer code = original.loaded(function.address(), function.size());
    if (!mayLeave(code, functions, function)) {
      return List.of();
    }
    byte[] bytes = new byte[code.limit()];
    code.get(0, bytes);
    List<Jump> jumps = new ArrayList<>();
    Decoder decoder = new Decoder(Long.SIZE, bytes, 0);
    Instruction instruction = new Instruction();
    int straightFrom = 0;
    while (decoder.getIP() < bytes.length) {
      decoder.decode(instruction);
      int flow = instruction.getFlowControl();
      int next = (int) instruction.getNextIP();
      if (flow == FlowControl.CONDITIONAL_BRANCH || flow == FlowControl.UNCONDITIONAL_BRANCH) {
        long target = instruction.getNearBranchTarget();
        jumps.add(
            new Jump(
                straightFrom,
                (int) instruction.getIP(),
                target > 0 && target < bytes.length ? (int) target : Jump.NOWHERE,
                flow == FlowControl.CONDITIONAL_BRANCH ? next : Jump.NOWHERE));
      }
      if (flow != FlowControl.NEXT
          && flow != FlowControl.CALL
          && flow != FlowControl.INDIRECT_CALL) {
        straightFrom = next;
      }
    }
    return jumps;
  }

  /** Looks for the bytes of such a jump, which is far quicker than decoding. */
  private static boolean mayLeave(ByteBuffer code, Functions functions, Function function) {
    for (int at = 0; at + LONG_JUMP_BYTES <= code.limit(); at++) {
      if (code.get(at) == 0x0f && (code.get(at + 1) & 0xf0) == 0x80) {
        long target = function.address() + at + LONG_JUMP_BYTES + code.getInt(at + 2);
        boolean inside = target >= function.address() && target < function.address() + code.limit();
        if (!inside
            && functions.at(target).filter(to -> enters(function, to, target)).isPresent()) {
          return true;
        }
      }
    }
    return false;
  }

  /** Only GCC's cold parts, and the functions that they are parts of, are entered in the middle. */
  private static boolean enters(Function from, Function to, long target) {
    return target == to.address()
        || (target < to.address() + to.size()
            && (from.name().contains(".cold") || to.name().contains(".cold")));
  }
}
