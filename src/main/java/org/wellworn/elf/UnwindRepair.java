package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.wellworn.support.Problem;

/**
 * Fixes two faults in the unwind table that BOLT writes for a file whose original code stays.
 *
 * <p>BOLT describes the old entry of a moved function as five bytes long, which hides the entry for
 * the rest of the old code. Those descriptions are dropped. It also leaves out an exception table
 * that has no call sites, although that is how GCC says {@code noexcept}: an exception would pass
 * through instead of ending the program. Such code gets an empty table, in the room that was
 * gained.
 */
public final class UnwindRepair {
  private static final int RELATIVE = 0x10;
  private static final byte RELATIVE_INT = 0x1b;
  private static final int INDEX_COUNT_AT = 8;

  /** A record starts with its length, and with the distance to its common entry or else 0. */
  private static final int HEAD = 8;

  /**
   * A common entry that nothing uses. Its instructions are also an empty exception table, which so
   * has a place in the section that tools can read past.
   */
  private static final byte[] HOLDER = {
    16, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0x78, 16, -1, -1, 0, 0, 0, 0, 0
  };

  private static final int EMPTY_TABLE_AT = 13;

  private final Elf copy;
  private final Section section;
  private final ByteBuffer in;
  private final ByteBuffer out;

  /** The entries that stay, by their old position. */
  private final Map<Integer, FrameDescription> kept = new HashMap<>();

  /** The old positions of the entries that lost an empty table, and of their common entries. */
  private final Set<Integer> lacking = new HashSet<>();

  /** The new position of each record, by its old one. */
  private final Map<Integer, Integer> positions = new HashMap<>();

  private final NavigableMap<Long, UnwindRules.Correction> corrections = new TreeMap<>();

  private UnwindRepair(Elf copy) {
    this.copy = copy;
    section = copy.section(".eh_frame").orElse(Section.NONE);
    in = copy.contents(".eh_frame");
    out = Elf.buffer(2 * in.limit() + HOLDER.length);
  }

  /**
   * Changes a copy in place.
   *
   * @param origins the original address of each function, by the address of each moved part of it
   * @param added further entries for the index: the address of each, by that of its code
   */
  public static void apply(Elf original, Elf copy, Map<Long, Long> origins, Map<Long, Long> added)
      throws IOException {
    UnwindRepair repair = new UnwindRepair(copy);
    if (repair.section.address() >= original.end()) {
      repair.choose(UnwindIndex.of(original), original.end(), origins);
      if (!repair.write(added)) {
        throw new Problem(
            "BOLT left no room to fix the unwind table of " + copy.path().getFileName(),
            "Nothing was changed. Try again once more of the program has run.");
      }
    }
  }

  /**
   * Gives some moved instructions other unwind rules, in a copy that {@link #apply} has changed.
   * BOLT can get them wrong where it reorders a function that sets up its frame late, and at the
   * jumps that it adds.
   *
   * @return false if nothing was changed, for lack of corrections or of room
   */
  public static boolean correct(Elf copy, List<UnwindRules.Correction> corrections)
      throws IOException {
    if (corrections.isEmpty()) {
      return false;
    }
    UnwindRepair repair = new UnwindRepair(copy);
    repair.kept.putAll(repair.entries());
    corrections.forEach(each -> repair.corrections.put(each.start(), each));
    return repair.write(repair.indexedElsewhere());
  }

  /** The entries in the index that lie outside the section: the address of each, by its code's. */
  private Map<Long, Long> indexedElsewhere() {
    long address = copy.section(".eh_frame_hdr").orElse(Section.NONE).address();
    ByteBuffer index = copy.contents(".eh_frame_hdr").position(INDEX_COUNT_AT);
    Map<Long, Long> entries = new HashMap<>();
    for (int left = index.getInt(); left > 0; left--) {
      entries.put(address + index.getInt(), address + index.getInt());
    }
    entries.values().removeIf(section::contains);
    return entries;
  }

  /** All entries, by their position. */
  private Map<Integer, FrameDescription> entries() {
    List<LoadedRange> ranges = LoadedRange.of(copy);
    Map<Long, FrameDescription.Common> commons = new HashMap<>();
    return records()
        .filter(at -> commonOf(at) != at)
        .boxed()
        .collect(
            Collectors.toMap(
                at -> at, at -> FrameDescription.read(ranges, section.address() + at, commons)));
  }

  private ByteBuffer instructions(FrameDescription entry, ByteBuffer present) {
    NavigableMap<Long, UnwindRules.Correction> inside =
        corrections.subMap(entry.address(), true, entry.end(), false);
    return inside.isEmpty() ? present : entry.rules().encode(inside, entry.end());
  }

  private IntStream records() {
    return IntStream.iterate(
            0, at -> at + HEAD <= in.limit(), at -> at + Integer.BYTES + in.getInt(at))
        .filter(at -> in.getInt(at) != 0);
  }

  /** The position of a record's common entry, which may be the record itself. */
  private int commonOf(int at) {
    int distance = in.getInt(at + Integer.BYTES);
    return distance == 0 ? at : at + Integer.BYTES - distance;
  }

  private void choose(UnwindIndex original, long movedCode, Map<Long, Long> origins) {
    Set<Long> withTable = new HashSet<>();
    for (Map.Entry<Integer, FrameDescription> each : entries().entrySet()) {
      FrameDescription entry = each.getValue();
      FrameDescription old = original.at(entry.address());
      // Entries for the joined functions of BOLT's input describe no code of the copy.
      boolean isMoved = entry.address() >= movedCode && copy.sectionAt(entry.address()).isCode();
      if (entry.size() > 0 && (isMoved || (old != null && entry.isCopyOf(old)))) {
        kept.put(each.getKey(), entry);
      }
      if (entry.hasExceptionTable()) {
        withTable.add(origins.getOrDefault(entry.address(), 0L));
      }
    }
    kept.forEach(
        (at, entry) -> {
          FrameDescription old = original.at(origins.getOrDefault(entry.address(), -1L));
          // If no part has a table although the original has sites, more was lost than this can
          // fix.
          if (old != null
              && old.hasExceptionTable()
              && entry.common().augmentation().equals("zPR")
              && (withTable.contains(old.address()) || old.handlers().sites().isEmpty())) {
            lacking.add(at);
            lacking.add(commonOf(at));
          }
        });
  }

  /** Writes the table and its index, unless they do not fit. */
  private boolean write(Map<Long, Long> added) throws IOException {
    if (!lacking.isEmpty()) {
      out.put(HOLDER);
    }
    for (int at :
        records().filter(each -> commonOf(each) == each || kept.containsKey(each)).toArray()) {
      int start = out.position();
      positions.put(at, start);
      DwarfInput record = new DwarfInput(in.duplicate().order(in.order()), section.address());
      record.bytes.limit(at + Integer.BYTES + in.getInt(at)).position(at + HEAD);
      out.putInt(0)
          .putInt(
              commonOf(at) == at
                  ? 0
                  : start + Integer.BYTES - Objects.requireNonNull(positions.get(commonOf(at))));
      FrameDescription entry = kept.get(at);
      if (entry == null) {
        copyCommon(record, lacking.contains(at));
      } else {
        copyEntry(record, entry.common(), at);
      }
      ByteBuffer instructions = entry == null ? record.bytes : instructions(entry, record.bytes);
      if (out.position() + instructions.remaining() > in.limit()) {
        return false;
      }
      out.put(instructions).position((out.position() + 3) & -4);
      out.putInt(start, out.position() - start - Integer.BYTES);
    }
    Section index = copy.section(".eh_frame_hdr").orElse(Section.NONE);
    ByteBuffer entries = index(index.address(), added);
    if (out.position() > in.limit() || INDEX_COUNT_AT + entries.limit() > index.size()) {
      return false;
    }
    new ElfEditor(copy)
        .setBytes(
            Map.of(
                section.address(),
                out.slice(0, in.limit()),
                index.address() + INDEX_COUNT_AT,
                entries));
    return true;
  }

  /**
   * Copies a common entry up to its instructions. One that is extended changes from zPR to zPLR.
   */
  private void copyCommon(DwarfInput record, boolean isExtended) {
    byte version = record.bytes.get();
    String augmentation = Elf.string(record.bytes, record.bytes.position());
    record.skip(augmentation.length() + 1L);
    out.put(version)
        .put(((isExtended ? "zPLR" : augmentation) + "\0").getBytes(StandardCharsets.UTF_8));
    // The two units, and the column of the return address.
    for (int i = 0; i < 3; i++) {
      copyNumber(record, 1);
    }
    for (int i = 0; i <= augmentation.indexOf('P'); i++) {
      byte next = record.bytes.get();
      out.put((byte) (isExtended && i == 0 ? next + 1 : next));
      if (augmentation.charAt(i) == 'P') {
        copyNumber(record, next);
      }
    }
    if (isExtended) {
      out.put(RELATIVE_INT);
    }
  }

  /** Copies an entry up to its instructions. */
  private void copyEntry(DwarfInput record, FrameDescription.Common common, int at) {
    copyNumber(record, common.addressEncoding());
    copyNumber(record, common.addressEncoding() & ~RELATIVE);
    if (lacking.contains(commonOf(at))) {
      record.skip(record.unsigned());
      out.put((byte) Integer.BYTES);
      out.putInt(lacking.contains(at) ? EMPTY_TABLE_AT - out.position() : 0);
    } else if (common.augmentation().startsWith("z")) {
      copyNumber(record, 1);
      if (common.tableEncoding() != DwarfInput.OMITTED) {
        copyNumber(record, common.tableEncoding());
      }
    }
  }

  /** Copies a number in a DW_EH_PE encoding. A relative pointer keeps its target. */
  private void copyNumber(DwarfInput record, int encoding) {
    int from = record.bytes.position();
    long value = record.number(encoding);
    int width = record.bytes.position() - from;
    ByteBuffer bytes =
        (encoding & RELATIVE) == 0 || value == 0
            ? in.slice(from, width)
            : Elf.buffer(Long.BYTES).putLong(0, value + from - out.position()).limit(width);
    out.put(bytes);
  }

  /** The count and the sorted table of {@code .eh_frame_hdr}. */
  private ByteBuffer index(long address, Map<Long, Long> added) {
    Map<Long, Long> sorted = new TreeMap<>(added);
    kept.forEach(
        (at, entry) ->
            sorted.put(
                entry.address(), section.address() + Objects.requireNonNull(positions.get(at))));
    ByteBuffer table = Elf.buffer(Integer.BYTES + sorted.size() * Long.BYTES).putInt(sorted.size());
    sorted.forEach(
        (code, entry) -> table.putInt((int) (code - address)).putInt((int) (entry - address)));
    return table.flip();
  }
}
