package org.wellworn.match;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.Objects;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.Instruction;
import org.wellworn.profile.PlaceMap.Place;

/** What a block does, apart from where it lies, its padding, and a closing jump. */
final class BlockHash {
  /** A call says more about a block than any other instruction. */
  private static final int CALL_WEIGHT = 2;

  /** Equal for the same instructions with the same operands. */
  final long exact;

  /** Equal for the same operations in any order, whatever their registers and constants. */
  final long loose;

  private final int[] operations;
  private final int[] instructions;

  BlockHash(Block block) {
    IntArrayList plain = new IntArrayList();
    IntArrayList full = new IntArrayList();
    for (Instruction each : block.instructions()) {
      if (each.kind() != Instruction.Kind.PADDING && each.kind() != Instruction.Kind.JUMP) {
        plain.add(each.mnemonic());
        full.add(each.kind() == Instruction.Kind.BRANCH ? each.mnemonic() : each.operands());
      }
    }
    for (Call call : block.calls()) {
      for (int i = 0; i < CALL_WEIGHT; i++) {
        plain.add(callee(call).hashCode());
        full.add(callee(call).hashCode());
      }
    }
    operations = plain.toIntArray();
    instructions = full.toIntArray();
    exact = hash(instructions);
    Arrays.sort(operations);
    Arrays.sort(instructions);
    loose = hash(operations);
  }

  /** What a call is known by in every build; empty for an indirect one. */
  static String callee(Call call) {
    return StableNames.of(Objects.requireNonNullElse(call.target(), new Place("", 0)).function());
  }

  /** 0 for a block that only pads or jumps on. */
  int size() {
    return operations.length;
  }

  /** From 0 for nothing in common to 1 for the same instructions. */
  double similarity(BlockHash other) {
    int sizes = size() + other.size();
    int common = common(operations, other.operations) + common(instructions, other.instructions);
    return sizes == 0 ? 1 : (double) common / sizes;
  }

  private static int common(int[] a, int[] b) {
    int common = 0;
    for (int i = 0, j = 0; i < a.length && j < b.length; ) {
      int order = Integer.compare(a[i], b[j]);
      common += order == 0 ? 1 : 0;
      i += order <= 0 ? 1 : 0;
      j += order >= 0 ? 1 : 0;
    }
    return common;
  }

  private static long hash(int[] values) {
    long hash = values.length;
    for (int value : values) {
      hash = Long.rotateLeft(hash + value, 29) * 0x9e3779b97f4a7c15L;
    }
    return hash;
  }
}
