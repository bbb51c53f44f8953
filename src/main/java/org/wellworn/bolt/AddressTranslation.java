package org.wellworn.bolt;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Shifts;

/** BOLT's address translation table, whose format is the same from version 19 to 22. */
final class AddressTranslation {
  static final String SECTION = ".note.bolt_bat";

  private static final int HASH_BYTES = 8;

  private final ByteBuffer in;
  private final DwarfInput numbers;
  private final List<Fragment> fragments = new ArrayList<>();

  /** Every address is written as a step from the one before. A step back wraps around. */
  private long address;

  private final List<Step> steps = new ArrayList<>();

  /**
   * The bytes of the table that lead from the last address of one part to the start of the next.
   */
  private record Step(int start, int end, long from, long to) {}

  /**
   * A contiguous part of a rewritten function, with its blocks in their new order.
   *
   * @param function the address of the function's main part
   * @param outputOffsets where each block starts, from this part's address
   * @param inputOffsets where each started in the original function
   */
  record Fragment(
      long address, long function, IntArrayList outputOffsets, IntArrayList inputOffsets) {
    boolean isSplitOff() {
      return address != function;
    }
  }

  private AddressTranslation(ByteBuffer in) {
    this.in = in;
    this.numbers = new DwarfInput(in, 0);
  }

  /** The parts of all rewritten functions; none if the binary has no table. */
  static List<Fragment> read(Elf binary) {
    if (!binary.has(SECTION)) {
      return List.of();
    }
    try {
      return new AddressTranslation(binary.contents(SECTION)).readNote();
    } catch (BufferUnderflowException
        | IndexOutOfBoundsException
        | IllegalArgumentException
        | ArithmeticException e) {
      throw Elf.damaged(binary.path(), e);
    }
  }

  /** A binary's table after its parts have moved. */
  static ByteBuffer shifted(Elf binary, Shifts shifts) {
    AddressTranslation table = new AddressTranslation(binary.contents(SECTION));
    table.readNote();
    DwarfOutput out = new DwarfOutput();
    int copied = 0;
    long distance = 0;
    for (Step step : table.steps) {
      out.put(table.in.slice(copied, step.start - copied));
      out.unsigned(shifts.apply(step.to) - (step.from + distance));
      distance = shifts.distance(step.to);
      copied = step.end;
    }
    out.put(table.in.slice(copied, table.in.position() - copied));
    int growth = out.size() - table.in.position();
    out.set(Integer.BYTES, (long) table.in.getInt(Integer.BYTES) + growth, Integer.BYTES);
    return out.fixed(0, -out.size() & 3).bytes();
  }

  private void stepToPart() {
    int start = in.position();
    long from = address;
    address += numbers.unsigned();
    steps.add(new Step(start, in.position(), from, address));
  }

  @CanIgnoreReturnValue
  private List<Fragment> readNote() {
    int nameSize = in.getInt();
    // The note's size and type, then its name, padded to four bytes.
    numbers.skip(2 * Integer.BYTES + ((nameSize + 3) & -4));
    for (int left = count(); left > 0; left--) {
      stepToPart();
      numbers.skip(HASH_BYTES);
      numbers.unsigned(); // The number of blocks in the original.
      int otherEntryPoints = count();
      readBlocks(address, 0);
      for (int i = 0; i < otherEntryPoints; i++) {
        numbers.unsigned();
      }
    }
    long main = 0;
    for (int left = count(); left > 0; left--) {
      stepToPart();
      main += numbers.unsigned();
      readBlocks(fragments.get(Math.toIntExact(main)).address(), count());
    }
    return fragments;
  }

  /**
   * An entry's value is twice its input offset, plus 1 if it marks a branch and not a block. The
   * first entries, which kept their offset but for the skew, give only that bit, in a bit set.
   */
  private void readBlocks(long function, int skew) {
    Fragment fragment = new Fragment(address, function, new IntArrayList(), new IntArrayList());
    int entries = count();
    int unmoved = count();
    int bits = in.position();
    numbers.skip((unmoved + 7) / 8);
    long value = 0;
    for (int i = 0; i < entries; i++) {
      address += numbers.unsigned();
      long offset = address - fragment.address();
      if (i < unmoved) {
        value = (offset + skew) << 1 | ((in.get(bits + i / 8) >> (i % 8)) & 1);
      } else {
        value += numbers.signed();
      }
      if ((value & 1) == 0) {
        numbers.skip(HASH_BYTES);
        numbers.unsigned(); // The block's index.
        fragment.outputOffsets().add((int) offset);
        fragment.inputOffsets().add((int) (value >> 1));
      }
    }
    fragments.add(fragment);
  }

  private int count() {
    return Math.toIntExact(numbers.unsigned());
  }
}
