package org.wellworn.code;

import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongAVLTreeSet;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import it.unimi.dsi.fastutil.longs.LongSortedSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;
import org.wellworn.elf.UnwindEntry;
import org.wellworn.elf.UnwindTable;
import org.wellworn.support.Problem;

/** A file's code, cut into parts along its unwind entries, and the addresses that refer into it. */
final class CodeIndex {
  final Elf elf;

  /** By address. They cover all code but padding and the stubs that call libraries. */
  final List<CodePart> parts = new ArrayList<>();

  /** Where instructions start. */
  final AddressSet instructions;

  /** Where execution can arrive other than from the instruction before. */
  final AddressSet landings;

  /** The numbers in a file with a fixed address that may be pointers to code, or may not. */
  final AddressSet possiblePointers;

  /**
   * The addresses that instructions name, each of which may be the start of a table, and how many
   * instructions name each relative to themselves.
   */
  final Long2IntOpenHashMap references = new Long2IntOpenHashMap();

  /** The addresses of labels that the loader stores in constant data, by where it stores them. */
  final Long2LongOpenHashMap labels = new Long2LongOpenHashMap();

  /** The functions whose stack frames are unknown, since only a symbol gives their bounds. */
  final LongSet bare = new LongOpenHashSet();

  private final long[] starts;

  /** Cuts code that has no unwind entry at the given addresses, which are those of functions. */
  CodeIndex(Elf elf, LongStream knownStarts) {
    this.elf = elf;
    List<Section> sections =
        elf.sections().stream()
            .filter(section -> section.isCode() && !section.isStubs() && section.size() > 0)
            .sorted(Comparator.comparingLong(Section::address))
            .toList();
    long start = sections.isEmpty() ? 0 : sections.get(0).address();
    long end = start;
    for (Section section : sections) {
      if (section.address() < end || section.end() - start > Integer.MAX_VALUE) {
        throw new Problem(
            elf.path() + " has code sections that overlap, or lie more than 2 GiB apart",
            "Link it with the linker's usual layout.");
      }
      end = section.end();
    }
    instructions = new AddressSet(start, end);
    landings = new AddressSet(start, end);
    possiblePointers = new AddressSet(start, end);
    LongSortedSet cuts = new LongAVLTreeSet(knownStarts.toArray());
    List<UnwindEntry> entries = UnwindTable.read(elf);
    if (elf.hasRelocations()) {
      addBareEntries(entries);
    }
    sections.forEach(section -> cut(section, entries, cuts));
    starts = parts.stream().mapToLong(part -> part.address).toArray();
  }

  /**
   * A file that was linked for BOLT may be compiled without unwind tables. Its symbols stand in.
   */
  private void addBareEntries(List<UnwindEntry> entries) {
    NavigableMap<Long, Long> covered = new TreeMap<>();
    entries.forEach(entry -> covered.put(entry.address(), entry.address() + entry.size()));
    for (Symbol function : Symbol.outside(covered, new SymbolTable(elf).defined())) {
      if (function.address() + function.size() <= elf.sectionAt(function.address()).end()) {
        entries.add(UnwindEntry.bare(function.address(), function.size()));
        bare.add(function.address());
      }
    }
    entries.sort(Comparator.comparingLong(UnwindEntry::address));
  }

  private void cut(Section section, List<UnwindEntry> entries, LongSortedSet cuts) {
    long covered = section.address();
    for (UnwindEntry entry : entries) {
      if (!section.contains(entry.address())) {
        continue;
      } else if (entry.size() < 0 || entry.size() > section.end() - entry.address()) {
        throw new Problem(
            elf.path()
                + " has a damaged unwind table (.eh_frame): an entry reaches beyond its code",
            "Copy or link it again.");
      } else if (entry.address() < covered) {
        parts.get(parts.size() - 1).keep(Obstacle.ASSEMBLY);
        continue;
      }
      addUncovered(covered, entry.address(), cuts);
      CodePart part = new CodePart(entry);
      part.keep(section.name().startsWith(".text") ? Obstacle.NONE : Obstacle.OWN_SECTION);
      part.keep(entry.isOrdinary() ? Obstacle.NONE : Obstacle.ASSEMBLY);
      parts.add(part);
      covered = part.end;
    }
    addUncovered(covered, section.end(), cuts);
  }

  private void addUncovered(long from, long to, LongSortedSet cuts) {
    long end = to;
    int position = parts.size();
    while (end > from) {
      LongSortedSet inside = cuts.subSet(from, end);
      long start = inside.isEmpty() ? X86.afterPadding(elf, from, end) : inside.lastLong();
      if (start < end) {
        parts.add(new CodePart(start, end));
      }
      end = inside.isEmpty() ? from : start;
    }
    Collections.reverse(parts.subList(position, parts.size()));
  }

  /** The part whose bytes include an address. */
  @Nullable CodePart at(long address) {
    int found = Arrays.binarySearch(starts, address);
    CodePart part = found == -1 ? null : parts.get(found >= 0 ? found : -found - 2);
    return part != null && part.contains(address) ? part : null;
  }

  /** Notes an address that the program certainly holds. */
  void addPointer(long address) {
    addEntry(address);
    CodePart part = at(address);
    if (part != null) {
      part.isPointedTo = true;
    }
  }

  /** Notes an address that the loader stores. That of a label may turn out to be in a table. */
  void addRelocation(long place, long address) {
    addDataAccess(place);
    CodePart part = at(address);
    if (part != null
        && (part.address != address || part.unwind.hasFrameAt(address))
        && elf.sectionAt(place).isRelocatedConstant()) {
      labels.put(place, address);
      landings.add(address);
      part.hasStoredLabel = true;
    } else {
      addPointer(address);
    }
  }

  /** Notes an address at which code is entered from elsewhere. */
  void addEntry(long address) {
    CodePart part = at(address);
    landings.add(address);
    if (part != null && part.address == address) {
      part.isEntry = true;
    } else if (part != null) {
      part.keep(Obstacle.LABEL_ADDRESS);
    }
  }

  /** Notes that the byte at an address is read or written as data. */
  void addDataAccess(long address) {
    CodePart part = at(address);
    if (part != null) {
      part.keep(Obstacle.DATA_IN_CODE);
    }
  }
}
