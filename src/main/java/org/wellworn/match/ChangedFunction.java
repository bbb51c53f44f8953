package org.wellworn.match;

import static org.wellworn.match.BlockMatcher.NONE;

import it.unimi.dsi.fastutil.ints.Int2DoubleMap;
import it.unimi.dsi.fastutil.ints.Int2IntMap;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.ControlFlow.Edge;
import org.wellworn.infer.FlowSolver;

/** Where the blocks and instructions of a function went when its code changed. */
final class ChangedFunction {
  /** A paired block's old count weighs this much more than the flow around it. */
  private static final double TRUST = 4;

  private final BlockMatcher pairs;
  private final ControlFlow before;
  private final ControlFlow after;
  private final Int2IntMap calls = new Int2IntOpenHashMap();

  /** An old edge inside the function, by offsets. */
  record Counted(int site, int target, double count) {}

  ChangedFunction(ControlFlow before, ControlFlow after) {
    this.before = before;
    this.after = after;
    pairs = new BlockMatcher(before, after);
    calls.defaultReturnValue(NONE);
    for (int b = 0; b < before.blocks().size(); b++) {
      if (pairs.old.partner(b) != NONE) {
        pairCalls(before.blocks().get(b), after.blocks().get(pairs.old.partner(b)));
      }
    }
  }

  /** Calls of one callee pair in order. Where that leaves one on each side, it was renamed. */
  private void pairCalls(Block old, Block next) {
    List<Call> open = new ArrayList<>(next.calls());
    List<Call> left = new ArrayList<>();
    for (Call call : old.calls()) {
      String callee = BlockHash.callee(call);
      int found = open.stream().map(BlockHash::callee).toList().indexOf(callee);
      if (found >= 0) {
        calls.put(call.site(), open.remove(found).site());
      } else {
        left.add(call);
      }
    }
    if (left.size() == 1 && open.size() == 1) {
      calls.put(left.get(0).site(), open.get(0).site());
    }
  }

  ControlFlow before() {
    return before;
  }

  ControlFlow after() {
    return after;
  }

  /** The new start of the block that started at an offset, or -1. */
  int block(int offset) {
    int old = before.blockAt(offset);
    int next = pairs.old.partner(old);
    return next == NONE || before.blocks().get(old).start() != offset
        ? NONE
        : after.blocks().get(next).start();
  }

  /** Whether the code at an offset has a counterpart, or is only padding. */
  boolean isMatched(int offset) {
    int old = before.blockAt(offset);
    return old != NONE && (pairs.old.partner(old) != NONE || pairs.old.onlyJumpsOn(old));
  }

  /** The new offset of a call, or -1. */
  int call(int site) {
    return calls.get(site);
  }

  /**
   * The new offset of a call or of a block's last instruction, or -1. The latter moves only if it
   * still leads to all its paired targets, since BOLT rejects a function with an impossible edge.
   */
  int instruction(int site) {
    int old = before.blockAt(site);
    int next = pairs.old.partner(old);
    if (next == NONE) {
      return NONE;
    }
    int moved = calls.get(site);
    for (Edge edge : before.blocks().get(old).out()) {
      if (edge.site() == site && pairs.old.partner(edge.to()) != NONE) {
        Edge counterpart = after.edge(next, pairs.old.partner(edge.to()));
        if (counterpart == null) {
          return NONE;
        }
        moved = moved == NONE ? counterpart.site() : moved;
      }
    }
    return moved;
  }

  /**
   * Fits counts to the new blocks.
   *
   * @param edges the old edges inside the function
   * @param outside how often each old offset was entered from elsewhere, or called out
   */
  FlowSolver carry(List<Counted> edges, Int2DoubleMap outside) {
    double[] in = new double[before.blocks().size()];
    double[] out = new double[in.length];
    double[] taken = new double[before.edges().size()];
    for (Counted counted : edges) {
      int from = before.blockAt(counted.site);
      int to = before.blockAt(counted.target);
      if (from != NONE && to != NONE && before.blocks().get(to).start() == counted.target) {
        out[from] += counted.count;
        in[to] += counted.count;
        Edge edge = before.edge(from, to);
        if (edge != null) {
          taken[edge.index()] += counted.count;
        }
      }
    }
    for (Int2DoubleMap.Entry each : outside.int2DoubleEntrySet()) {
      int block = before.blockAt(each.getIntKey());
      if (block != NONE) {
        out[block] = Math.max(out[block], each.getDoubleValue());
      }
    }
    FlowSolver solver = new FlowSolver(after);
    for (int old = 0; old < in.length; old++) {
      if (pairs.old.partner(old) != NONE) {
        solver.expect(pairs.old.partner(old), Math.max(in[old], out[old]), TRUST);
        expectEdges(old, taken, solver);
      }
    }
    return solver.solve();
  }

  private void expectEdges(int old, double[] taken, FlowSolver solver) {
    Block block = before.blocks().get(old);
    // An instrumented copy does not count the edge that passes a conditional tail call.
    if (block.mayLeave()) {
      return;
    }
    Int2IntMap byDestination = new Int2IntOpenHashMap();
    block.out().forEach(edge -> byDestination.put(pairs.old.destination(edge), edge.index()));
    for (Edge edge : after.blocks().get(pairs.old.partner(old)).out()) {
      int destination = pairs.next.partner(pairs.next.destination(edge));
      if (byDestination.containsKey(destination)) {
        solver.expect(edge, taken[byDestination.get(destination)]);
      }
    }
  }
}
