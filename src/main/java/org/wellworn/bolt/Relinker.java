package org.wellworn.bolt;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.wellworn.code.CodeReferences;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfEditor;
import org.wellworn.elf.Section;
import org.wellworn.elf.ShiftedTables;
import org.wellworn.elf.Shifts;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;
import org.wellworn.layout.Draft.Fragment;
import org.wellworn.layout.Layout.Position;

/**
 * Moves the fragments of BOLT's output to chosen addresses, as a linker would. No instruction
 * changes its size, so this takes a small part of the time of another rewrite.
 */
final class Relinker {
  /** BOLT splits a function into three fragments at most. */
  private static final int PART_BITS = 2;

  private final BoltOutput output;

  /** BOLT's sections of code, in order. The fragments stay within their range. */
  private final List<Section> sections;

  private final Map<Long, Long> origins;

  /** The end of each function and split-off part, by its start. */
  private final NavigableMap<Long, Long> parts = new TreeMap<>();

  private final CodeReferences references;
  private final List<Fragment> fragments = new ArrayList<>();

  Relinker(BoltOutput output) {
    this.output = output;
    Elf elf = output.elf();
    origins = output.origins();
    sections =
        elf.sections().stream()
            .filter(each -> each.isCode() && each.size() > 0 && each.address() >= output.inputEnd())
            .sorted(Comparator.comparingLong(Section::address))
            .toList();
    for (Symbol symbol : new SymbolTable(elf).defined()) {
      if (symbol.isFunction() && symbol.size() > 0 && symbol.address() >= output.inputEnd()) {
        parts.merge(symbol.address(), symbol.address() + symbol.size(), Math::max);
      }
    }
    references = new CodeReferences(elf, start(), end(), parts);
    findFragments();
  }

  private long start() {
    return sections.isEmpty() ? 0 : sections.get(0).address();
  }

  private long end() {
    return sections.isEmpty() ? 0 : sections.get(sections.size() - 1).end();
  }

  /** A short jump between two parts ties them together, and all that lies between them. */
  private void findFragments() {
    NavigableMap<Long, Long> tied = new TreeMap<>(parts);
    references
        .shortJumps()
        .forEach(
            (jump, target) ->
                tied.merge(Math.min(jump, target), Math.max(jump, target) + 1, Math::max));
    Set<Long> entries = Set.copyOf(output.moves().values());
    Map<Long, Integer> splits = new HashMap<>();
    long reach = 0;
    for (Map.Entry<Long, Long> range : tied.entrySet()) {
      long address = range.getKey();
      if (address >= reach && parts.containsKey(address)) {
        long origin = origins.getOrDefault(address, address);
        int part = entries.contains(address) ? 0 : splits.merge(origin, 1, Integer::sum);
        fragments.add(new Fragment(origin << PART_BITS | part, address, 0, part > 0));
      }
      reach = Math.max(reach, range.getValue());
      Long end = parts.get(address);
      if (end != null && !fragments.isEmpty()) {
        Fragment last = fragments.get(fragments.size() - 1);
        int size = (int) Math.max(last.size(), end - last.address());
        fragments.set(
            fragments.size() - 1, new Fragment(last.id(), last.address(), size, last.isSplitOff()));
      }
    }
  }

  /** What can be moved, by address. */
  List<Fragment> fragments() {
    return fragments;
  }

  /**
   * Changes BOLT's file in place, once. The positions may come from another run of BOLT, which had
   * a few more functions: a fragment that has none goes last, and one that does not fit goes later.
   */
  BoltOutput place(List<Position> positions) throws IOException {
    if (fragments.isEmpty()) {
      return output;
    }
    Map<Fragment, Long> targets = targets(positions);
    Shifts shifts =
        new Shifts(
            targets.entrySet().stream()
                .map(
                    each ->
                        new Shifts.Shift(
                            each.getKey().address(), each.getKey().size(), each.getValue()))
                .toList());
    Elf elf = output.elf();
    ElfEditor editor = new ElfEditor(elf);
    editor.setBytes(references.after(shifts, (one, other) -> originOf(one) == originOf(other)));
    editor.replace(AddressTranslation.SECTION, AddressTranslation.shifted(elf, shifts));
    ShiftedTables.apply(elf, shifts);
    divide(editor, targets);
    return output.shifted(shifts);
  }

  /** Padding is given up where the rest would otherwise run past the end of BOLT's code. */
  private Map<Fragment, Long> targets(List<Position> positions) {
    Map<Long, Integer> offsets = new HashMap<>();
    positions.forEach(each -> offsets.put(each.fragment(), each.offset()));
    List<Fragment> order = new ArrayList<>(fragments);
    order.sort(Comparator.comparingInt(each -> offsets.getOrDefault(each.id(), Integer.MAX_VALUE)));
    Map<Fragment, Long> targets = new LinkedHashMap<>();
    long latest = end() - fragments.stream().mapToLong(Fragment::size).sum();
    long free = start();
    for (Fragment fragment : order) {
      long wanted = start() + offsets.getOrDefault(fragment.id(), 0);
      long target = Math.min(Math.max(wanted, free), latest);
      targets.put(fragment, target);
      free = target + fragment.size();
      latest += fragment.size();
    }
    return targets;
  }

  private long originOf(long address) {
    Map.Entry<Long, Long> part = parts.floorEntry(address);
    return part == null || address >= part.getValue()
        ? 0
        : origins.getOrDefault(part.getKey(), part.getKey());
  }

  /** The first section takes all up to the last of its own fragments, and the last one the rest. */
  private void divide(ElfEditor editor, Map<Fragment, Long> targets) throws IOException {
    long hotEnd = start();
    long coldEnd = start();
    for (Map.Entry<Fragment, Long> each : targets.entrySet()) {
      coldEnd = each.getValue() + each.getKey().size();
      hotEnd = sections.get(0).contains(each.getKey().address()) ? coldEnd : hotEnd;
    }
    editor.setBounds(sections.get(0), start(), hotEnd);
    for (int i = 1; i < sections.size(); i++) {
      editor.setBounds(sections.get(i), hotEnd, i + 1 < sections.size() ? hotEnd : coldEnd);
    }
  }
}
