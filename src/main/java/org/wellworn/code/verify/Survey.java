package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.MemorySize;
import com.github.icedland.iced.x86.Mnemonic;
import it.unimi.dsi.fastutil.longs.Long2LongMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.LongStream;
import org.wellworn.elf.Elf;
import org.wellworn.elf.FrameDescription;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;
import org.wellworn.elf.SymbolTable;

/**
 * All places in the original that something may jump to or refer to. It is one pass over every
 * instruction and pointer, which never asks what belongs to a function, and errs towards too many.
 */
final class Survey {
  final Addresses instructions;
  final Addresses calls;

  /** Where a branch, a call, an exception or an entry of a possible jump table leads. */
  final Addresses landings;

  /** The addresses that an instruction computes, the loader stores, or the file exports. */
  final Addresses pointers;

  /** The numbers in code and data that could be addresses, in a file with a fixed address. */
  final Addresses numbers;

  /** The bytes that an instruction reads or writes by their address, or that the loader writes. */
  final Addresses accessed;

  /** The starts of arrays of 8-byte words that an instruction indexes. */
  private final Addresses arrays;

  /** The starts of the unwind entries whose code jumps into the middle of other code. */
  private final LongSet jumpingBack = new LongOpenHashSet();

  /** The addresses of code that the loader stores in constant data, by where it stores them. */
  private final Long2LongMap stored = new Long2LongOpenHashMap();

  private final LongSet possibleTables = new LongOpenHashSet();
  private final Image image;

  Survey(Image image) {
    this.image = image;
    instructions = new Addresses(image.ranges);
    calls = new Addresses(image.ranges);
    landings = new Addresses(image.ranges);
    pointers = new Addresses(image.ranges);
    numbers = new Addresses(image.ranges);
    accessed = new Addresses(image.ranges);
    arrays = new Addresses(image.ranges);
    readCode();
    readPointers();
    for (long table : possibleTables) {
      targets(table, Integer.BYTES).forEach(landings::add);
    }
  }

  private void readCode() {
    List<FrameDescription> entries = image.unwind.entries();
    for (Section section : image.elf.sections().stream().filter(Section::isCode).toList()) {
      long at = section.address();
      for (FrameDescription entry : entries) {
        if (section.contains(entry.address())) {
          read(at, entry.address());
          at = Math.min(entry.end(), section.end());
          read(entry.address(), at);
          entry.handlers().sites().forEach(site -> landings.add(site.landingPad()));
        }
      }
      read(at, section.end());
    }
  }

  private void read(long start, long end) {
    Instruction instruction = new Instruction();
    for (long at = start; at < end; at += instruction.isInvalid() ? 1 : instruction.getLength()) {
      image.decode(at, instruction);
      instructions.add(at);
      if (instruction.getMnemonic() == Mnemonic.CALL) {
        calls.add(at);
      }
      if (Instructions.isDirect(instruction)) {
        long target = instruction.getNearBranchTarget();
        landings.add(target);
        if ((target < start || target > end)
            && !instruction.isCallNear()
            && !image.startsFunction(target)
            && !image.elf.sectionAt(target).isStubs()) {
          jumpingBack.add(start);
        }
      } else {
        readOperands(instruction);
      }
    }
  }

  private void readOperands(Instruction instruction) {
    long address = instruction.getMemoryDisplacement64();
    if (instruction.isIPRelativeMemoryOperand()) {
      if (instruction.getMnemonic() == Mnemonic.LEA) {
        pointers.add(address);
        possibleTables.add(address);
      }
      for (int i = MemorySize.getSize(instruction.getMemorySize()) - 1; i >= 0; i--) {
        accessed.add(address + i);
      }
    } else if (image.elf.hasFixedAddress()) {
      numbers.add(address);
      if (Instructions.indexesWords(instruction)) {
        arrays.add(address);
      }
    }
    for (int i = 0; image.elf.hasFixedAddress() && i < instruction.getOpCount(); i++) {
      if (Instructions.isImmediate(instruction.getOpKind(i))) {
        numbers.add(instruction.getImmediate(i));
      }
    }
  }

  private void readPointers() {
    Elf elf = image.elf;
    LongStream.of(elf.startAddresses()).forEach(pointers::add);
    SymbolTable.dynamic(elf).defined().forEach(symbol -> pointers.add(symbol.address()));
    Relocation.forEachDynamic(
        elf,
        (place, target) -> {
          pointers.add(target);
          if (instructions.contains(target) && elf.sectionAt(place).isRelocatedConstant()) {
            stored.put(place.longValue(), target.longValue());
          }
          for (int i = 0; i < Long.BYTES; i++) {
            accessed.add(place + i);
          }
        });
    for (Section section : elf.sections()) {
      if (elf.hasFixedAddress() && section.isData()) {
        ByteBuffer data = elf.loaded(section.address(), section.size());
        for (int at = (int) (-section.address() & 7);
            at + Long.BYTES <= data.limit();
            at += Long.BYTES) {
          numbers.add(data.getLong(at));
        }
      }
    }
  }

  /**
   * Every target that a jump through a table could have. No test of the index is believed: the
   * table goes on until an entry leads to no instruction, or until another object starts.
   */
  LongList targets(long table, int width) {
    LongList targets = new LongArrayList();
    while (true) {
      long slot = table + (long) targets.size() * width;
      boolean isRelocated = width == Long.BYTES && !image.elf.hasFixedAddress();
      long target = isRelocated ? stored.get(slot) : image.target(table, width, targets.size());
      if ((!instructions.contains(target) && !image.endsFunction(target))
          || (slot != table && startsObject(slot, width, target))) {
        return targets;
      }
      targets.add(target);
    }
  }

  /**
   * A word that leads into the middle of a function is an entry, even if something refers to it.
   */
  private boolean startsObject(long slot, int width, long target) {
    if (width == Long.BYTES && !image.elf.hasFixedAddress()) {
      return pointers.contains(slot) || separateFunctionAt(target) != 0;
    } else if (width == Long.BYTES && !image.startsFunction(target)) {
      return arrays.contains(slot);
    }
    return pointers.contains(slot) || numbers.contains(slot) || accessed.contains(slot);
  }

  /**
   * The function that does its first work at an address, if a jump there is a tail call: its code
   * starts without a frame and stays apart. Otherwise 0.
   */
  long separateFunctionAt(long address) {
    FrameDescription entry = image.unwind.at(address);
    if (entry == null || address - entry.address() > Integer.BYTES) {
      return 0;
    }
    long start = entry.address();
    boolean isFirst =
        address == start
            || (Instructions.isNop(image.at(start)) && image.at(start).getNextIP() == address);
    return isFirst
            && !jumpingBack.contains(start)
            && (entry.isBare() || image.rules(entry).at(start).isFrameless())
        ? start
        : 0;
  }
}
