package org.wellworn.bolt;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfWriter;

/** The new address of each moved function by its old one, as a copy of a file lists them. */
final class Moves {
  private static final String SECTION = ".wellworn.moves";

  private Moves() {}

  static void add(ElfWriter copy, Map<Long, Long> moves) {
    ByteBuffer pairs = Elf.buffer(moves.size() * 2 * Long.BYTES);
    new TreeMap<>(moves).forEach((old, now) -> pairs.putLong(old).putLong(now));
    copy.add(SECTION, pairs.flip());
  }

  /** Reads the list. The releases of the first Wellworn, which are BOLT's own output, have none. */
  static Optional<Map<Long, Long>> in(Elf copy) {
    Map<Long, Long> moves = new HashMap<>();
    for (ByteBuffer pairs = copy.contents(SECTION); pairs.hasRemaining(); ) {
      moves.put(pairs.getLong(), pairs.getLong());
    }
    return copy.has(SECTION) ? Optional.of(moves) : Optional.empty();
  }
}
