package org.wellworn.elf;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The table that an entry's call frame instructions describe (DWARF 5, section 6.4). */
public final class UnwindRules {
  private static final int STACK_POINTER = 7;
  private static final Rule AT_ENTRY = new Rule(Kind.REGISTER, STACK_POINTER, Long.BYTES, "");

  /** The key of the rule for the frame's address (CFA), among the numbers of registers. */
  static final long FRAME = -1;

  private final FrameDescription.Common common;
  private final LongArrayList starts = new LongArrayList();
  private final List<Row> rows = new ArrayList<>();
  private final LongArrayList argumentSizes = new LongArrayList();
  private final Deque<Map<Long, Rule>> remembered = new ArrayDeque<>();
  private Map<Long, Rule> initial = Map.of();
  private Map<Long, Rule> rules = new HashMap<>();
  private long location;
  private long argumentSize;

  enum Kind {
    UNDEFINED,
    SAVED_AT,
    VALUE,
    REGISTER,
    SAVED_AT_EXPRESSION,
    EXPRESSION
  }

  record Rule(Kind kind, long register, long offset, String expression) {}

  /** The rules that an instruction should have. */
  public record Correction(long start, long end, Row row) {}

  /** The rules at one instruction. A register that keeps its value has none. */
  public static final class Row {
    private final Map<Long, Rule> rules;
    private final long returnColumn;
    private final boolean isSignalFrame;

    /** The last row that was found to agree. Most instructions in a row ask about the same one. */
    private @Nullable Row agreeing;

    private Row(Map<Long, Rule> rules, FrameDescription.Common common) {
      this.rules = Map.copyOf(rules);
      returnColumn = common.returnColumn();
      isSignalFrame = common.augmentation().contains("S");
    }

    /** Whether the stack holds only the return address, as at a function's entry. */
    public boolean isFrameless() {
      return AT_ENTRY.equals(rules.get(FRAME));
    }

    /** Whether both unwind in the same way. */
    public boolean agreesWith(Row other) {
      boolean agrees =
          other == agreeing
              || (returnColumn == other.returnColumn
                  && isSignalFrame == other.isSignalFrame
                  && rules.equals(other.rules));
      if (agrees) {
        agreeing = other;
      }
      return agrees;
    }
  }

  UnwindRules(long address, FrameDescription.Common common, ByteBuffer instructions) {
    this.common = common;
    location = address;
    follow(common.instructions());
    initial = Map.copyOf(rules);
    follow(instructions);
    advance(1);
  }

  /** The rules when the instruction at an address is about to run. */
  public Row at(long address) {
    return rows.get(number(address));
  }

  /** The bytes of arguments that are popped before a landing pad is entered from an address. */
  public long argumentSize(long address) {
    return argumentSizes.getLong(number(address));
  }

  /** The call frame instructions for these rules with some corrections, by their start. */
  ByteBuffer encode(NavigableMap<Long, Correction> corrections, long end) {
    NavigableSet<Long> changes = new TreeSet<>(starts);
    corrections.values().forEach(each -> changes.addAll(List.of(each.start, each.end)));
    UnwindEncoder encoder = encoderAt(starts.getLong(0));
    for (long address : changes.headSet(end)) {
      Map.Entry<Long, Correction> last = corrections.floorEntry(address);
      Row row = last != null && address < last.getValue().end ? last.getValue().row : at(address);
      encoder.set(address, row.rules, argumentSize(address));
    }
    return encoder.instructions();
  }

  /** An encoder for code at an address, which starts from the rules of the common entry. */
  UnwindEncoder encoderAt(long address) {
    return new UnwindEncoder(common, address, initial);
  }

  /** Makes the rules of one address hold from another address on. */
  void encode(long address, UnwindEncoder encoder, long from) {
    encoder.set(from, at(address).rules, argumentSize(address));
  }

  private int number(long address) {
    int found = Arrays.binarySearch(starts.elements(), 0, starts.size(), address);
    return found >= 0 ? found : -found - 2;
  }

  private void advance(long units) {
    if (units > 0) {
      starts.add(location);
      rows.add(new Row(rules, common));
      argumentSizes.add(argumentSize);
      location += units * common.codeUnit();
    }
  }

  private void follow(ByteBuffer instructions) {
    DwarfInput in = new DwarfInput(instructions.duplicate().order(ByteOrder.LITTLE_ENDIAN), 0);
    while (in.bytes.hasRemaining()) {
      int code = in.unsignedByte();
      switch (code >> 6) {
        case 0 -> extended(code, in);
        case 1 -> advance(code & 0x3f);
        case 2 -> setOffset(code & 0x3f, Kind.SAVED_AT, in.unsigned());
        default -> restore(code & 0x3f);
      }
    }
  }

  private void extended(int code, DwarfInput in) {
    switch (code) {
      case 0x00 -> {} // nop
      case 0x02 -> advance(in.unsignedByte());
      case 0x03 -> advance(in.bytes.getChar());
      case 0x04 -> advance(Integer.toUnsignedLong(in.bytes.getInt()));
      case 0x05 -> setOffset(register(in), Kind.SAVED_AT, in.unsigned());
      case 0x06 -> restore(register(in));
      case 0x07 -> rules.put(register(in), new Rule(Kind.UNDEFINED, 0, 0, ""));
      case 0x08 -> rules.remove(register(in)); // same_value
      case 0x09 -> rules.put(register(in), new Rule(Kind.REGISTER, in.unsigned(), 0, ""));
      case 0x0a -> remembered.push(new HashMap<>(rules));
      case 0x0b -> restoreState();
      case 0x0c -> setFrame(in.unsigned(), in.unsigned());
      case 0x0d -> setFrame(in.unsigned(), frame().offset);
      case 0x0e -> setFrameOffset(in.unsigned());
      case 0x0f ->
          rules.put(
              FRAME, new Rule(Kind.EXPRESSION, frame().register, frame().offset, expression(in)));
      case 0x10 ->
          rules.put(register(in), new Rule(Kind.SAVED_AT_EXPRESSION, 0, 0, expression(in)));
      case 0x11 -> setOffset(register(in), Kind.SAVED_AT, in.signed());
      case 0x12 -> setFrame(in.unsigned(), in.signed() * common.stackUnit());
      case 0x13 -> setFrameOffset(in.signed() * common.stackUnit());
      case 0x14 -> setOffset(register(in), Kind.VALUE, in.unsigned());
      case 0x15 -> setOffset(register(in), Kind.VALUE, in.signed());
      case 0x16 -> rules.put(register(in), new Rule(Kind.EXPRESSION, 0, 0, expression(in)));
      case 0x2e -> argumentSize = in.unsigned();
      default -> throw new IllegalArgumentException("unknown call frame instruction " + code);
    }
  }

  private static long register(DwarfInput in) {
    long number = in.unsigned();
    if (number < 0 || number > 0xff) {
      throw new IllegalArgumentException("unknown register " + number);
    }
    return number;
  }

  private static String expression(DwarfInput in) {
    int length = Math.toIntExact(in.unsigned());
    in.skip(length);
    return StandardCharsets.ISO_8859_1
        .decode(in.bytes.slice(in.bytes.position() - length, length))
        .toString();
  }

  private void setOffset(long register, Kind kind, long units) {
    rules.put(register, new Rule(kind, 0, units * common.stackUnit(), ""));
  }

  private Rule frame() {
    return rules.getOrDefault(FRAME, new Rule(Kind.UNDEFINED, 0, 0, ""));
  }

  private void setFrame(long register, long offset) {
    rules.put(FRAME, new Rule(Kind.REGISTER, register, offset, ""));
  }

  private void setFrameOffset(long offset) {
    rules.put(FRAME, new Rule(frame().kind, frame().register, offset, frame().expression));
  }

  private void restore(long register) {
    rules.compute(register, (key, old) -> initial.get(key));
  }

  private void restoreState() {
    if (remembered.isEmpty()) {
      throw new IllegalArgumentException("a state is restored that was not remembered");
    }
    rules = remembered.pop();
  }
}
