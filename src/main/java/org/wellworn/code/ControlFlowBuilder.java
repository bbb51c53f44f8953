package org.wellworn.code;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntLinkedOpenHashSet;
import it.unimi.dsi.fastutil.ints.IntSet;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.ControlFlow.Edge;
import org.wellworn.code.Op.Kind;
import org.wellworn.elf.Functions.Function;

/** Cuts a function into blocks by BOLT's rules. */
final class ControlFlowBuilder {
  private final Disassembly code;
  private final Function body;
  private final List<Op> ops;
  private final BitSet instructions = new BitSet();
  private final BitSet starts = new BitSet();
  private final BitSet entries = new BitSet();
  private final Map<Long, IntSet> tables = new HashMap<>();
  private final List<Block> blocks = new ArrayList<>();
  private final List<Edge> edges = new ArrayList<>();

  ControlFlowBuilder(Disassembly code, Function body) {
    this.code = code;
    this.body = body;
    this.ops = code.ops(body);
  }

  ControlFlow build() {
    for (int i = 0; i < ops.size(); i++) {
      Op op = ops.get(i);
      instructions.set(op.offset());
      if (op.kind().isSwitch()) {
        tables.put(op.target(), new IntLinkedOpenHashSet());
      } else if (op.kind().isDirectJump() && isJustPastTheEnd(op.target())) {
        // What __builtin_unreachable leaves behind. BOLT makes padding of it.
        ops.set(i, new Op(op.offset(), op.size(), Kind.PADDING, 0, 0, 0));
      }
    }
    findEntries();
    findStarts();
    int[] offsets = starts.stream().toArray();
    int first = 0;
    for (int i = 1; i <= ops.size(); i++) {
      if (i == ops.size() || starts.get(ops.get(i).offset())) {
        List<Op> own = ops.subList(first, i);
        boolean isEntry = entries.get(own.get(0).offset());
        blocks.add(new Block(own, calls(own), new ArrayList<>(2), new ArrayList<>(2), isEntry));
        first = i;
      }
    }
    for (int block = 0; block < blocks.size(); block++) {
      connect(block, offsets);
    }
    return new ControlFlow(body.name(), blocks, edges);
  }

  private boolean isJustPastTheEnd(long address) {
    return address == body.address() + body.size() && code.containing(address) == null;
  }

  /** The offset of the instruction of this function at an address, or -1. */
  private int inside(long address) {
    long offset = address - body.address();
    return offset >= 0 && offset < body.size() && instructions.get((int) offset)
        ? (int) offset
        : -1;
  }

  /** A function and the .cold part that the compiler split off jump into each other. */
  private void findEntries() {
    entries.set(0, !ops.isEmpty());
    Set<Function> relatives = new HashSet<>();
    for (Op op : ops) {
      Function other = op.kind().isDirectJump() ? code.containing(op.target()) : null;
      if (other != null && isRelative(other)) {
        relatives.add(other);
      }
    }
    for (Function relative : relatives) {
      for (Op op : code.ops(relative)) {
        if (op.kind().isDirectJump() && inside(op.target()) >= 0) {
          entries.set(inside(op.target()));
        }
      }
    }
  }

  private boolean isRelative(Function other) {
    return other.address() != body.address()
        && (other.name().contains(".cold") || body.name().contains(".cold"))
        && (other.symbol().startsWith(body.symbol()) || body.symbol().startsWith(other.symbol()));
  }

  private void findStarts() {
    starts.or(entries);
    for (int i = 0; i < ops.size(); i++) {
      Op op = ops.get(i);
      if (isLocalJump(op)) {
        starts.set(inside(op.target()));
      } else if (op.kind().isSwitch()) {
        readTable(op).forEach((int offset) -> starts.set(offset));
      }
      if (op.kind().endsBlock() && i + 1 < ops.size() && !shareBlock(op, ops.get(i + 1))) {
        starts.set(ops.get(i + 1).offset());
      }
    }
  }

  private boolean isLocalJump(Op op) {
    return op.kind().isDirectJump() && inside(op.target()) >= 0;
  }

  private boolean shareBlock(Op op, Op next) {
    return op.kind() == Kind.BRANCH
        && next.kind() == Kind.JUMP
        && isLocalJump(op)
        && isLocalJump(next);
  }

  /** A table ends where the next starts, or at the first entry that cannot belong to it. */
  private IntSet readTable(Op jump) {
    IntSet targets = tables.computeIfAbsent(jump.target(), table -> new IntLinkedOpenHashSet());
    if (!targets.isEmpty()) {
      return targets;
    }
    int size = jump.kind() == Kind.ABSOLUTE_SWITCH ? Long.BYTES : Integer.BYTES;
    for (long at = jump.target(); at == jump.target() || !tables.containsKey(at); at += size) {
      ByteBuffer entry = code.bytes(at, size);
      if (entry.limit() < size) {
        break;
      }
      long address = size == Long.BYTES ? entry.getLong(0) : jump.target() + entry.getInt(0);
      Function other = code.containing(address);
      if (inside(address) > 0) {
        targets.add(inside(address));
      } else if (address != body.address() + body.size() && (other == null || !isRelative(other))) {
        break;
      }
    }
    return targets;
  }

  private List<Call> calls(List<Op> own) {
    List<Call> calls = new ArrayList<>(0);
    for (Op op : own) {
      if (op.kind() == Kind.CALL || (op.kind().isDirectJump() && !isLocalJump(op))) {
        calls.add(
            new Call(
                op.offset(),
                op.target() == 0 ? null : code.callee(op.target()),
                op.kind() == Kind.BRANCH));
      } else if (op.kind() == Kind.INDIRECT_JUMP
          || (op.kind().isSwitch() && readTable(op).isEmpty())) {
        calls.add(new Call(op.offset(), null, false));
      }
    }
    return calls;
  }

  private void connect(int from, int[] offsets) {
    Block block = blocks.get(from);
    Op last = block.last();
    IntSet reached = new IntLinkedOpenHashSet(2);
    for (Op op : block.ops().subList(Math.max(0, block.ops().size() - 2), block.ops().size())) {
      IntArrayList targets = new IntArrayList(2);
      if (isLocalJump(op)) {
        targets.add(inside(op.target()));
      } else if (op.kind().isSwitch()) {
        targets.addAll(readTable(op));
      }
      if (op.equals(last) && op.kind().fallsThrough() && from + 1 < blocks.size()) {
        targets.add(offsets[from + 1]);
      }
      for (int target : targets) {
        if (reached.add(target)) {
          Edge edge =
              new Edge(edges.size(), from, Arrays.binarySearch(offsets, target), op.offset());
          edges.add(edge);
          block.out().add(edge);
          blocks.get(edge.to()).in().add(edge);
        }
      }
    }
  }
}
