package org.wellworn.code;

import it.unimi.dsi.fastutil.ints.IntList;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.wellworn.elf.UnwindEntry;

/** A contiguous function or cold part, and what recovery has learned about it so far. */
final class CodePart {
  final long address;
  final long end;
  final UnwindEntry unwind;
  final boolean hasUnwindEntry;

  /** Its direct jumps to other code. */
  final List<Exit> exits = new ArrayList<>(0);

  /** The addresses that follow its instructions that do not fall through. */
  final LongList afterJumps = new LongArrayList(0);

  final List<CodePart> coldParts = new ArrayList<>(0);
  CodePart parent = this;
  Obstacle obstacle = Obstacle.NONE;

  /** Whether it is called, exported or pointed to, which no cold part is. */
  boolean isEntry;

  /** Whether it is exported, or the program holds its address. */
  boolean isPointedTo;

  /** Whether the loader stores the address of a label in it. */
  boolean hasStoredLabel;

  boolean hasIndirectJump;

  /** Whether it has an indirect jump that looks like a tail call. */
  boolean hasIndirectTailCall;

  /** Whether only tail calls from functions that are fully understood may lead to it. */
  boolean isTailCalled;

  record Exit(long target, boolean isConditional) {}

  CodePart(UnwindEntry unwind) {
    this(unwind, true);
  }

  /** Bytes that no unwind entry covers. */
  CodePart(long address, long end) {
    this(new UnwindEntry(address, end - address, false, IntList.of(), false, List.of()), false);
    obstacle = Obstacle.NO_UNWIND_ENTRY;
  }

  private CodePart(UnwindEntry unwind, boolean hasUnwindEntry) {
    this.address = unwind.address();
    this.end = unwind.address() + unwind.size();
    this.unwind = unwind;
    this.hasUnwindEntry = hasUnwindEntry;
  }

  boolean contains(long other) {
    return other >= address && other < end;
  }

  boolean isCold() {
    return parent.address != address;
  }

  boolean isRelatedTo(CodePart other) {
    return parent.address == other.parent.address;
  }

  /** Whether nothing known rules out that it is the cold part of a function yet to be found. */
  boolean mayBeCold() {
    return hasUnwindEntry && !isEntry && !isCold() && coldParts.isEmpty();
  }

  void adopt(CodePart cold) {
    cold.parent = this;
    coldParts.add(cold);
  }

  /** The function that this is a part of, and then its cold parts. */
  List<CodePart> family() {
    return Stream.concat(Stream.of(parent), parent.coldParts.stream()).toList();
  }

  /** Keeps it where it is. The gravest reason is the one that is reported. */
  void keep(Obstacle reason) {
    obstacle = reason.compareTo(obstacle) < 0 ? reason : obstacle;
  }
}
