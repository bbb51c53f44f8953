package org.wellworn.code;

import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.UnwindEntry;
import org.wellworn.elf.UnwindTable;

/**
 * Finds, in a file with relocations, the functions that BOLT would move without their exception
 * tables. It does that where a jump table spans a function and its cold part.
 */
public final class LostHandlers {
  private LostHandlers() {}

  /**
   * The names of those functions and their cold parts, and of any others like them that are
   * unclear.
   */
  public static Set<String> in(Elf elf, Functions functions) {
    if (!elf.has(".gcc_except_table")
        || functions.all().stream().allMatch(each -> each.whole().equals(each.symbol()))) {
      return Set.of();
    }
    Set<Long> withTables =
        UnwindTable.read(elf).stream()
            .filter(UnwindEntry::hasExceptionTable)
            .map(UnwindEntry::address)
            .collect(Collectors.toSet());
    return Recovery.of(elf).functions().stream()
        .filter(function -> !function.isMovable())
        .collect(Collectors.groupingBy(RecoveredFunction::parent))
        .values()
        .stream()
        .filter(
            family ->
                family.size() > 1
                    && family.stream().anyMatch(part -> withTables.contains(part.address())))
        .flatMap(List::stream)
        .flatMap(part -> functions.at(part.address()).stream())
        .map(Functions.Function::name)
        .collect(Collectors.toSet());
  }
}
