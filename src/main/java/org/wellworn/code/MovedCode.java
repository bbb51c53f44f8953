package org.wellworn.code;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.OpKind;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongUnaryOperator;
import org.wellworn.elf.Elf;
import org.wellworn.support.Problem;

/** The changes of bytes that join the moved copies of functions to the original code. */
public final class MovedCode {
  static final int JUMP_SIZE = 5;
  private static final byte JUMP = (byte) 0xe9;
  private static final int ENDBR64 = 0xfa1e0ff3;

  private MovedCode() {}

  /** Where a function's entry jump goes: after an {@code endbr64}, which indirect calls need. */
  static long entryJumpPlace(Elf elf, long function) {
    ByteBuffer first = elf.loaded(function, Integer.BYTES);
    return first.hasRemaining() && first.getInt() == ENDBR64 ? function + Integer.BYTES : function;
  }

  /** The bytes of a jump. */
  public static ByteBuffer jump(long from, long to) {
    return Elf.buffer(JUMP_SIZE).put(JUMP).putInt(distance(from + JUMP_SIZE, to)).flip();
  }

  /**
   * The changes that make a range of moved code compute the old address of a function wherever it
   * computes the new one. Calls and jumps still lead to the new one.
   *
   * @param visible gives the address that the program must see in place of one in the new file
   */
  public static Map<Long, ByteBuffer> restoreAddresses(
      Elf elf, long start, long end, LongUnaryOperator visible) {
    Map<Long, ByteBuffer> changes = new HashMap<>();
    X86.forEach(
        elf,
        start,
        end,
        instruction -> {
          if (instruction.isInvalid()) {
            throw new Problem(
                "BOLT wrote bytes that are no instruction at 0x"
                    + Long.toHexString(instruction.getIP()),
                "Nothing was changed. Try another version with WELLWORN_BOLT.");
          } else if (X86.takesAddress(instruction)) {
            long address = instruction.getMemoryDisplacement64();
            long old = visible.applyAsLong(address);
            if (old != address) {
              changes.put(instruction.getNextIP() - Integer.BYTES, displacement(instruction, old));
            }
          }
        });
    return changes;
  }

  /**
   * The changes that make a function that stays call the moved copies directly, which saves their
   * entry jumps. Short jumps cannot reach them, and stay as they are.
   *
   * @param moves the new address of each moved function, by its old one
   */
  public static Map<Long, ByteBuffer> redirectCalls(
      Elf elf, RecoveredFunction function, Map<Long, Long> moves) {
    Map<Long, ByteBuffer> changes = new HashMap<>();
    X86.forEach(
        elf,
        function.address(),
        function.address() + function.size(),
        instruction -> {
          boolean isLong =
              instruction.isCallNear() || instruction.isJmpNear() || instruction.isJccNear();
          long target = isLong ? instruction.getNearBranchTarget() : 0;
          Long moved = isLong && target != function.address() ? moves.get(target) : null;
          if (moved != null) {
            changes.put(instruction.getNextIP() - Integer.BYTES, displacement(instruction, moved));
          }
        });
    return changes;
  }

  /** Whether the instruction at an address is a call or jump to a target that it names itself. */
  public static boolean isDirect(Elf elf, long address) {
    return X86.at(elf, address).getOp0Kind() == OpKind.NEAR_BRANCH64;
  }

  private static ByteBuffer displacement(Instruction instruction, long target) {
    return Elf.buffer(Integer.BYTES).putInt(0, distance(instruction.getNextIP(), target));
  }

  private static int distance(long from, long to) {
    if (to - from != (int) (to - from)) {
      throw new Problem(
          "the moved code would lie more than 2 GiB from the original code",
          "Nothing was changed. Allocate the program's largest arrays at run time.");
    }
    return (int) (to - from);
  }
}
