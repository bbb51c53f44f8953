package org.wellworn.code;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import it.unimi.dsi.fastutil.longs.Long2IntLinkedOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2IntMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.LongPredicate;
import java.util.function.LongUnaryOperator;
import org.wellworn.code.Dispatch.Form;
import org.wellworn.elf.Elf;

/**
 * A function and its cold parts as one piece of code for another address, in which each jump
 * through a table has the form of an ordinary switch.
 *
 * <p>BOLT takes a cold part for a function of its own, and understands a table only if its address
 * is taken in the jump's block. So a load from any other table gets a {@code lea} before it, and a
 * load of a relocated address becomes a load of a distance, and a sum. Where the jump itself loads
 * that address, they go through RAX, which recovery has found to be free. A tail that several loads
 * share is copied to each.
 */
public final class JoinedFunction {
  private static final int LEA_SIZE = 7;
  private static final int REX_W = 0x48;
  private static final byte[] JUMP_TO_RAX = {(byte) 0xff, (byte) 0xe0};

  /** A {@code ud2} follows each part, whose last call does not return. */
  private static final byte[] TRAP = {0x0f, 0x0b};

  private final Elf elf;
  private final Map<Long, Dispatch> dispatches;
  private final LongPredicate startsFunction;
  private final List<Piece> pieces = new ArrayList<>();
  private final Long2IntMap offsets = new Long2IntLinkedOpenHashMap();
  private final Long2IntMap laterJumps = new Long2IntLinkedOpenHashMap();
  private final int size;

  /** Short jumps stay short if they all can, so that the main part keeps its offsets. */
  private final boolean widensJumps;

  private record Piece(RecoveredFunction part, Instruction instruction) {
    long partEnd() {
      return part.address() + part.size();
    }

    boolean isLast() {
      return instruction.getNextIP() == partEnd();
    }

    boolean isShortJump() {
      return instruction.isJmpShort() || instruction.isJccShort();
    }

    boolean leavesPart() {
      long target = instruction.getNearBranchTarget();
      return target < part.address() || target >= partEnd();
    }
  }

  /**
   * Lays the parts out in a row.
   *
   * @param parts the function, and then its cold parts
   * @param dispatches all of the function's, by their address; none has the form {@link Form#OTHER}
   */
  public JoinedFunction(
      Elf elf,
      List<RecoveredFunction> parts,
      Map<Long, Dispatch> dispatches,
      LongPredicate startsFunction) {
    this.elf = elf;
    this.dispatches = dispatches;
    this.startsFunction = startsFunction;
    for (RecoveredFunction part : parts) {
      X86.forEach(
          elf,
          part.address(),
          part.address() + part.size(),
          each -> pieces.add(new Piece(part, each.copy())));
    }
    widensJumps =
        dispatches.values().stream().anyMatch(each -> each.form() != Form.NAMED)
            || pieces.stream().anyMatch(each -> each.isShortJump() && each.leavesPart());
    int end = 0;
    for (Piece piece : pieces) {
      List<Instruction> tail = tail(piece);
      offsets.put(piece.instruction.getIP(), end);
      end += length(piece);
      if (!tail.isEmpty()) {
        laterJumps.put(piece.instruction.getIP(), end - tail.get(tail.size() - 1).getLength());
      } else if (piece.instruction.isJmpNearIndirect()
          && length(piece) > piece.instruction.getLength()) {
        laterJumps.put(piece.instruction.getIP(), end - JUMP_TO_RAX.length);
      }
      end += piece.isLast() ? TRAP.length : 0;
    }
    size = end;
  }

  /** The instructions that take the place of a jump to a shared tail; none for anything else. */
  private List<Instruction> tail(Piece piece) {
    Dispatch dispatch = dispatches.get(piece.instruction.getIP());
    if (dispatch == null || dispatch.form() != Form.SHARED_TAIL) {
      return List.of();
    }
    List<Instruction> tail = new ArrayList<>();
    for (Piece each : pieces) {
      if (!tail.isEmpty() || each.instruction.getIP() == piece.instruction.getNearBranchTarget()) {
        tail.add(each.instruction);
        if (each.instruction.isJmpNearIndirect()) {
          break;
        }
      }
    }
    return tail;
  }

  private int length(Piece piece) {
    Instruction instruction = piece.instruction;
    Dispatch dispatch = dispatches.get(instruction.getIP());
    if (dispatch != null && dispatch.form() == Form.SHARED_TAIL) {
      return tail(piece).stream().mapToInt(Instruction::getLength).sum();
    } else if (piece.isShortJump() && widensJumps) {
      return MovedCode.JUMP_SIZE + (instruction.isJccShort() ? 1 : 0);
    } else if (dispatch == null || dispatch.form() == Form.NAMED) {
      return instruction.getLength();
    }
    return LEA_SIZE + load(instruction, dispatch.form()).limit();
  }

  /** Its size in bytes. */
  public int size() {
    return size;
  }

  /** The offset of each instruction by its original address, in the order of the offsets. */
  public Long2IntMap offsets() {
    return offsets;
  }

  /** For each jump that became several instructions: the offset of the last, by its address. */
  public Long2IntMap laterJumps() {
    return laterJumps;
  }

  /**
   * The offset of a jump's target. The end stands for cases that cannot happen, as BOLT expects.
   */
  public int offsetOf(long target) {
    return offsets.getOrDefault(target, size);
  }

  /**
   * Writes the code.
   *
   * @param address the address that the position of {@code out} is to have
   * @param callees the address to call in place of each function's
   * @param tables the address to use in place of each table's
   */
  public void write(
      ByteBuffer out, long address, LongUnaryOperator callees, LongUnaryOperator tables) {
    long base = address - out.position();
    for (Piece piece : pieces) {
      Instruction instruction = piece.instruction;
      ByteBuffer bytes = elf.loaded(instruction.getIP(), instruction.getLength());
      Dispatch dispatch = dispatches.get(instruction.getIP());
      if (dispatch != null && dispatch.form() == Form.SHARED_TAIL) {
        for (Instruction each : tail(piece)) {
          ByteBuffer own = elf.loaded(each.getIP(), each.getLength());
          putOperand(out, base, each, own, each.getMemoryDisplacement64());
        }
      } else if (piece.isShortJump() && !widensJumps) {
        out.put(bytes);
      } else if (instruction.getOp0Kind() == OpKind.NEAR_BRANCH64) {
        long target = instruction.getNearBranchTarget();
        boolean isInner =
            offsets.containsKey(target)
                || (target == piece.partEnd() && !startsFunction.test(target));
        putBranch(out, piece, bytes);
        putDistance(out, base, isInner ? address + offsetOf(target) : callees.applyAsLong(target));
      } else if (dispatch == null) {
        putOperand(out, base, instruction, bytes, instruction.getMemoryDisplacement64());
      } else if (dispatch.form() == Form.NAMED) {
        putOperand(out, base, instruction, bytes, tables.applyAsLong(dispatch.table()));
      } else {
        int register = number(instruction.getMemoryBase());
        out.put((byte) (REX_W | register >> 3 << 2)).put((byte) 0x8d);
        out.put((byte) ((register & 7) << 3 | 5)); // lea distance(%rip),%base
        putDistance(out, base, tables.applyAsLong(dispatch.table()));
        out.put(load(instruction, dispatch.form()));
      }
      out.put(TRAP, 0, piece.isLast() ? TRAP.length : 0);
    }
  }

  /** Writes all of a call or jump but its distance. */
  private static void putBranch(ByteBuffer out, Piece piece, ByteBuffer bytes) {
    if (piece.instruction.isJmpShort()) {
      out.put((byte) 0xe9);
    } else if (piece.instruction.isJccShort()) {
      out.put((byte) 0x0f).put((byte) (0x80 | (bytes.get(bytes.limit() - 2) & 0xf)));
    } else {
      out.put(bytes.limit(bytes.limit() - Integer.BYTES));
    }
  }

  private static void putDistance(ByteBuffer out, long base, long target) {
    out.put(MovedCode.displacement(base + out.position() + Integer.BYTES, target));
  }

  /** Writes an instruction so that its memory operand, if it has one, has a displacement. */
  private static void putOperand(
      ByteBuffer out, long base, Instruction instruction, ByteBuffer bytes, long target) {
    boolean isRelative = instruction.isIPRelativeMemoryOperand();
    boolean changes = isRelative || target != instruction.getMemoryDisplacement64();
    int field = changes ? out.position() + X86.displacementAt(bytes) : 0;
    out.put(bytes);
    if (changes) {
      long origin = isRelative ? base + out.position() : 0;
      out.putInt(field, MovedCode.displacement(origin, target).getInt());
    }
  }

  /** What takes the place of an instruction that reads an entry, after the {@code lea}. */
  private static ByteBuffer load(Instruction old, Form form) {
    int base = number(old.getMemoryBase());
    int index = number(old.getMemoryIndex());
    int to = old.isJmpNearIndirect() ? 0 : number(old.getOp0Register());
    // With RBP or R13 as its base, an address must have a displacement.
    int displacement = (base & 7) == 5 ? 1 : 0;
    ByteBuffer out = Elf.buffer(X86.LONGEST_INSTRUCTION);
    out.put((byte) (REX_W | to >> 3 << 2 | index >> 3 << 1 | base >> 3)).put((byte) 0x63);
    out.put((byte) (displacement << 6 | (to & 7) << 3 | 4)); // movslq (%base,%index,4),%to
    out.put((byte) (0x80 | (index & 7) << 3 | (base & 7))).put(new byte[displacement]);
    if (form == Form.RELOCATED) {
      out.put((byte) (REX_W | base >> 3 << 2 | to >> 3)).put((byte) 0x01);
      out.put((byte) (0xc0 | (base & 7) << 3 | (to & 7))); // add %base,%to
    }
    return out.put(JUMP_TO_RAX, 0, old.isJmpNearIndirect() ? JUMP_TO_RAX.length : 0).flip();
  }

  private static int number(int register) {
    return register - Register.RAX;
  }
}
