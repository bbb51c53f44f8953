package org.wellworn.elf;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A function's call sites, actions and types (its LSDA), read as C++'s personality routine does.
 */
public final class ExceptionTable {
  /** Far more than the catch clauses around any call. It ends a chain that runs in a circle. */
  private static final int LONGEST_CHAIN = 4096;

  private final List<LoadedRange> ranges;
  private final List<Site> sites = new ArrayList<>();
  private int typeEncoding = DwarfInput.OMITTED;
  private long types;

  /**
   * A range of code that an exception may leave.
   *
   * @param landingPad 0 if the exception passes on to the caller
   * @param action the address of its first action, or 0 if it only cleans up
   */
  public record Site(long start, long end, long landingPad, long action) {}

  /** A catch clause or exception specification, with the number that the landing pad is given. */
  public record Action(long selector, List<FrameDescription.Pointer> types) {}

  ExceptionTable(List<LoadedRange> ranges, long function, long address) {
    this.ranges = ranges;
    if (address == 0) {
      sites.add(new Site(0, Long.MAX_VALUE, 0, 0));
      return;
    }
    DwarfInput in = LoadedRange.input(ranges, address);
    int baseEncoding = in.unsignedByte();
    long base =
        baseEncoding == DwarfInput.OMITTED ? function : FrameDescription.direct(in, baseEncoding);
    if (base == 0) {
      throw new IllegalArgumentException("C++ runtimes disagree on what a base of 0 means");
    }
    typeEncoding = in.unsignedByte();
    if (typeEncoding != DwarfInput.OMITTED) {
      types = address + in.unsigned() + in.bytes.position();
    }
    int encoding = in.unsignedByte();
    long end = in.unsigned() + in.bytes.position();
    while (in.bytes.position() < end) {
      long start = function + FrameDescription.direct(in, encoding);
      long stop = start + in.pointer(encoding);
      long pad = in.pointer(encoding);
      long action = in.unsigned();
      sites.add(
          new Site(
              start,
              stop,
              pad == 0 ? 0 : base + pad,
              action == 0 ? 0 : address + end + action - 1));
    }
  }

  /** The sites in the table's order. A function without a table has one that covers everything. */
  public List<Site> sites() {
    return Collections.unmodifiableList(sites);
  }

  /** The site that covers an address. Where there is none, an exception ends the program. */
  public @Nullable Site at(long address) {
    for (Site site : sites) {
      if (address < site.start) {
        break;
      } else if (address < site.end) {
        return site;
      }
    }
    return null;
  }

  /** The actions of a site, in the order in which they are tried. */
  public List<Action> actions(Site site) {
    List<Action> actions = new ArrayList<>();
    for (long at = site.action; at != 0; ) {
      DwarfInput in = LoadedRange.input(ranges, at);
      long selector = in.signed();
      long link = at + in.bytes.position();
      long step = in.signed();
      actions.add(new Action(selector, selector > 0 ? List.of(type(selector)) : allowed(selector)));
      at = step == 0 ? 0 : link + step;
      if (actions.size() > LONGEST_CHAIN) {
        throw new IllegalArgumentException("a chain of actions has no end");
      }
    }
    return actions;
  }

  private List<FrameDescription.Pointer> allowed(long selector) {
    List<FrameDescription.Pointer> allowed = new ArrayList<>();
    if (selector < 0) {
      DwarfInput in = LoadedRange.input(ranges, types - selector - 1);
      for (long number = in.unsigned(); number != 0; number = in.unsigned()) {
        allowed.add(type(number));
      }
    }
    return allowed;
  }

  private FrameDescription.Pointer type(long number) {
    int width =
        switch (typeEncoding & 7) {
          case 2 -> Short.BYTES;
          case 3 -> Integer.BYTES;
          case 0, 4 -> Long.BYTES;
          default -> throw new IllegalArgumentException("unknown type encoding " + typeEncoding);
        };
    return FrameDescription.Pointer.read(
        LoadedRange.input(ranges, types - number * width), typeEncoding);
  }
}
