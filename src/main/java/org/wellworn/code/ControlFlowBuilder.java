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
import org.wellworn.code.Instruction.Kind;
import org.wellworn.elf.Functions.Function;
import org.wellworn.profile.PlaceMap.Place;

/** Cuts a function into blocks by BOLT's rules. */
final class ControlFlowBuilder {
  private final Disassembly code;
  private final Function body;
  private final List<Instruction> instructions;
  private final BitSet boundaries = new BitSet();
  private final BitSet starts = new BitSet();
  private final BitSet entries = new BitSet();
  private final Map<Long, IntSet> tables = new HashMap<>();
  private final List<Block> blocks = new ArrayList<>();
  private final List<Edge> edges = new ArrayList<>();

  ControlFlowBuilder(Disassembly code, Function body) {
    this.code = code;
    this.body = body;
    this.instructions = code.instructions(body);
  }

  ControlFlow build() {
    for (int i = 0; i < instructions.size(); i++) {
      Instruction each = instructions.get(i);
      boundaries.set(each.offset());
      if (each.kind().isSwitch()) {
        tables.put(each.target(), new IntLinkedOpenHashSet());
      } else if (each.kind().isDirectJump() && isJustPastTheEnd(each.target())) {
        // What __builtin_unreachable leaves behind. BOLT makes padding of it.
        instructions.set(i, new Instruction(each.offset(), each.size(), Kind.PADDING, 0, 0, 0));
      }
    }
    findEntries();
    findStarts();
    int[] offsets = starts.stream().toArray();
    int first = 0;
    for (int i = 1; i <= instructions.size(); i++) {
      if (i == instructions.size() || starts.get(instructions.get(i).offset())) {
        List<Instruction> own = instructions.subList(first, i);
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
    return offset >= 0 && offset < body.size() && boundaries.get((int) offset) ? (int) offset : -1;
  }

  /** A function and the .cold part that the compiler split off jump into each other. */
  private void findEntries() {
    entries.set(0, !instructions.isEmpty());
    Set<Function> relatives = new HashSet<>();
    for (Instruction each : instructions) {
      Function other = each.kind().isDirectJump() ? code.containing(each.target()) : null;
      if (other != null && isRelative(other)) {
        relatives.add(other);
      }
    }
    for (Function relative : relatives) {
      for (Instruction each : code.instructions(relative)) {
        if (each.kind().isDirectJump() && inside(each.target()) >= 0) {
          entries.set(inside(each.target()));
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
    for (int i = 0; i < instructions.size(); i++) {
      Instruction each = instructions.get(i);
      if (isLocalJump(each)) {
        starts.set(inside(each.target()));
      } else if (each.kind().isSwitch()) {
        readTable(each).forEach((int offset) -> starts.set(offset));
      }
      if (each.kind().endsBlock()
          && i + 1 < instructions.size()
          && !shareBlock(each, instructions.get(i + 1))) {
        starts.set(instructions.get(i + 1).offset());
      }
    }
  }

  private boolean isLocalJump(Instruction each) {
    return each.kind().isDirectJump() && inside(each.target()) >= 0;
  }

  private boolean shareBlock(Instruction each, Instruction next) {
    return each.kind() == Kind.BRANCH
        && next.kind() == Kind.JUMP
        && isLocalJump(each)
        && isLocalJump(next);
  }

  /** A table ends where the next starts, or at the first entry that cannot belong to it. */
  private IntSet readTable(Instruction jump) {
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

  private List<Call> calls(List<Instruction> own) {
    List<Call> calls = new ArrayList<>(0);
    for (Instruction each : own) {
      if (each.kind() == Kind.CALL || (each.kind().isDirectJump() && !isLocalJump(each))) {
        Place callee = each.target() == 0 ? null : code.callee(each.target());
        calls.add(new Call(each.offset(), callee, each.kind() == Kind.BRANCH));
      } else if (each.kind() == Kind.INDIRECT_JUMP
          || (each.kind().isSwitch() && readTable(each).isEmpty())) {
        calls.add(new Call(each.offset(), null, false));
      }
    }
    return calls;
  }

  private void connect(int from, int[] offsets) {
    Block block = blocks.get(from);
    Instruction last = block.last();
    IntSet reached = new IntLinkedOpenHashSet(2);
    for (Instruction each :
        block
            .instructions()
            .subList(Math.max(0, block.instructions().size() - 2), block.instructions().size())) {
      IntArrayList targets = new IntArrayList(2);
      if (isLocalJump(each)) {
        targets.add(inside(each.target()));
      } else if (each.kind().isSwitch()) {
        targets.addAll(readTable(each));
      }
      if (each.equals(last) && each.kind().fallsThrough() && from + 1 < blocks.size()) {
        targets.add(offsets[from + 1]);
      }
      for (int target : targets) {
        if (reached.add(target)) {
          Edge edge =
              new Edge(edges.size(), from, Arrays.binarySearch(offsets, target), each.offset());
          edges.add(edge);
          block.out().add(edge);
          blocks.get(edge.to()).in().add(edge);
        }
      }
    }
  }
}
