package org.wellworn.code;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.wellworn.code.Instruction.Kind;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.layout.CodeMap.Jump;

/** Finds the jumps of the functions that BOLT counts wrongly: those with conditional tail calls. */
public final class ConditionalTailCalls {
  private final Elf elf;
  private final Functions functions;
  private final Map<Function, List<Jump>> decoded = new ConcurrentHashMap<>();

  /** Decodes nothing yet. */
  public ConditionalTailCalls(Elf elf, Functions functions) {
    this.elf = elf;
    this.functions = functions;
  }

  /** A function's direct jumps in order, if a conditional one leaves it; otherwise none. */
  public List<Jump> jumps(String name) {
    return functions.named(name).map(f -> decoded.computeIfAbsent(f, this::find)).orElse(List.of());
  }

  private List<Jump> find(Function function) {
    ByteBuffer code = elf.loaded(function.address(), function.size());
    List<Jump> jumps = new ArrayList<>();
    if (InstructionDecoder.mayBranch(code, function.address(), to -> leaves(function, to))) {
      int straightFrom = 0;
      for (Instruction each : InstructionDecoder.decode(code, function.address())) {
        long target = each.target() - function.address();
        if (each.kind().isDirectJump()) {
          int to = target > 0 && target < function.size() ? (int) target : Jump.NOWHERE;
          int next = each.kind() == Kind.BRANCH ? each.end() : Jump.NOWHERE;
          jumps.add(new Jump(straightFrom, each.offset(), to, next));
        }
        straightFrom = each.kind().endsBlock() ? each.end() : straightFrom;
      }
    }
    return jumps;
  }

  /** Only GCC's cold parts, and the functions that they are parts of, are entered in the middle. */
  private boolean leaves(Function from, long target) {
    Function to = from.contains(target) ? null : functions.at(target).orElse(null);
    return to != null
        && (target == to.address()
            || (to.contains(target) && (from.name() + to.name()).contains(".cold")));
  }
}
