package org.wellworn.elf;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Ranges of code, each of which moves as a whole. Any other address stays. */
public final class Shifts {
  /** Nothing moves. */
  static final Shifts NONE = new Shifts(List.of());

  private final List<Shift> ranges;
  private final long[] starts;

  /** The bytes from {@code address} on go to {@code target}. */
  public record Shift(long address, int size, long target) {}

  /** The ranges must not overlap. */
  public Shifts(List<Shift> ranges) {
    this.ranges = ranges.stream().sorted(Comparator.comparingLong(Shift::address)).toList();
    starts = this.ranges.stream().mapToLong(Shift::address).toArray();
  }

  /** The ranges, by their old address. */
  public List<Shift> ranges() {
    return ranges;
  }

  /** Whether an address lies in a range, or at its end. */
  boolean covers(long address) {
    return rangeAt(address) != null;
  }

  /** How far an address moves. The end of a range goes with it, unless another starts there. */
  public long distance(long address) {
    Shift range = rangeAt(address);
    return range == null ? 0 : range.target - range.address;
  }

  private @Nullable Shift rangeAt(long address) {
    int found = Arrays.binarySearch(starts, address);
    Shift range = found == -1 ? null : ranges.get(found >= 0 ? found : -found - 2);
    return range != null && address <= range.address + range.size ? range : null;
  }

  /** Where an address goes. */
  public long apply(long address) {
    return address + distance(address);
  }
}
