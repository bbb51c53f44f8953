package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Shifts;
import org.wellworn.elf.SymbolTable;

/**
 * The file that one run of BOLT wrote, from which {@link OutputAssembly} takes the new code.
 *
 * @param joined what BOLT was given
 * @param inputEnd where BOLT's input ends, and so what it added starts
 * @param moves the new address of each function that moved, by its old one
 * @param failing the functions that were left out because BOLT fails on them
 */
record BoltOutput(
    Elf elf,
    JoinedCopy joined,
    long inputEnd,
    List<AddressTranslation.Fragment> fragments,
    Map<Long, Long> moves,
    Set<String> failing) {

  static BoltOutput read(
      Original original, JoinedCopy joined, long inputEnd, Path file, Set<String> failing)
      throws IOException {
    Elf elf = Elf.open(file);
    List<Function> oldSymbols = new ArrayList<>();
    for (long address : joined.origins().values()) {
      oldSymbols.add(new Function(JoinedOffsets.symbol(address), address, 0));
    }
    oldSymbols.addAll(new SymbolTable(original.elf()).functions());
    List<AddressTranslation.Fragment> fragments = AddressTranslation.read(elf);
    Map<Long, Long> moves = CodeMaps.moves(oldSymbols, new SymbolTable(elf).functions(), fragments);
    moves.values().removeIf(address -> address < inputEnd);
    return new BoltOutput(elf, joined, inputEnd, fragments, moves, failing);
  }

  /** The old address of each moved function, by the new address of each of its parts. */
  Map<Long, Long> origins() {
    Map<Long, Long> origins = new HashMap<>();
    moves.forEach((old, moved) -> origins.put(moved, old));
    for (AddressTranslation.Fragment part : fragments) {
      origins.put(part.address(), origins.getOrDefault(part.function(), -1L));
    }
    return origins;
  }

  /** The same output after its code has been moved within the file. */
  BoltOutput shifted(Shifts shifts) throws IOException {
    Map<Long, Long> now = new HashMap<>(moves);
    now.replaceAll((old, address) -> shifts.apply(address));
    List<AddressTranslation.Fragment> parts =
        fragments.stream()
            .map(
                part ->
                    new AddressTranslation.Fragment(
                        shifts.apply(part.address()),
                        shifts.apply(part.function()),
                        part.outputOffsets(),
                        part.inputOffsets()))
            .toList();
    return new BoltOutput(Elf.open(elf.path()), joined, inputEnd, parts, now, failing);
  }
}
