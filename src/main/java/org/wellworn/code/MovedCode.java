package org.wellworn.code;

import com.github.icedland.iced.x86.OpKind;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Section;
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
   * The changes that make a range of moved code compute other addresses, and call other targets.
   *
   * @param addresses the address to compute in place of each
   * @param callTargets the target to call in place of each
   * @param jumpTargets the target to jump to in place of each, which no short jump can reach
   */
  public static Map<Long, ByteBuffer> replaceTargets(
      Elf elf,
      Section code,
      Map<Long, Long> addresses,
      Map<Long, Long> callTargets,
      Map<Long, Long> jumpTargets) {
    Map<Long, ByteBuffer> changes = new HashMap<>();
    X86.forEach(
        elf,
        code.address(),
        code.end(),
        instruction -> {
          if (instruction.isInvalid()) {
            throw new Problem(
                "BOLT wrote bytes that are no instruction at 0x"
                    + Long.toHexString(instruction.getIP()),
                "Nothing was changed. Try another version with WELLWORN_BOLT.");
          }
          Long target =
              X86.takesAddress(instruction)
                  ? addresses.get(instruction.getMemoryDisplacement64())
                  : null;
          if (instruction.getOp0Kind() == OpKind.NEAR_BRANCH64) {
            target =
                (instruction.isCallNear() ? callTargets : jumpTargets)
                    .get(instruction.getNearBranchTarget());
          }
          if (target != null) {
            changes.put(
                instruction.getNextIP() - Integer.BYTES,
                displacement(instruction.getNextIP(), target));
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
            changes.put(
                instruction.getNextIP() - Integer.BYTES,
                displacement(instruction.getNextIP(), moved));
          }
        });
    return changes;
  }

  /** Whether the instruction at an address is a call or jump to a target that it names itself. */
  public static boolean isDirect(Elf elf, long address) {
    return X86.at(elf, address).getOp0Kind() == OpKind.NEAR_BRANCH64;
  }

  /** The last four bytes of an instruction that ends at an address and names a target. */
  static ByteBuffer displacement(long end, long target) {
    return Elf.buffer(Integer.BYTES).putInt(0, distance(end, target));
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
