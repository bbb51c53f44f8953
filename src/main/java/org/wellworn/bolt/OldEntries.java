package org.wellworn.bolt;

import it.unimi.dsi.fastutil.longs.Long2IntMap;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;

/**
 * The original addresses of a file's functions, as its instrumented copy lists them. Pointers to
 * functions hold these addresses, which BOLT's own tables do not know.
 */
final class OldEntries {
  private static final String ENTRIES = ".wellworn.entries";
  private static final String NAMES = ".wellworn.names";

  /** The old address, the new one, and the offset of the name. */
  private static final int ENTRY_SIZE = 2 * Long.BYTES + Integer.BYTES;

  private final ByteBuffer entries;
  private final ByteBuffer names;
  private final Long2IntMap positions = new Long2IntOpenHashMap();

  /** Reads the list, which the copies that the first Wellworn made do not have. */
  OldEntries(Elf instrumented) {
    entries = instrumented.contents(ENTRIES);
    names = instrumented.contents(NAMES);
    for (int at = 0; at < entries.limit(); at += ENTRY_SIZE) {
      positions.put(entries.getLong(at), at);
    }
  }

  /** Adds the list to an instrumented copy. */
  static void add(ElfWriter copy, Functions functions, Map<Long, Long> moves) {
    List<Function> all = functions.all();
    ByteBuffer entries = Elf.buffer(all.size() * ENTRY_SIZE);
    ByteArrayOutputStream names = new ByteArrayOutputStream();
    for (Function function : all) {
      entries
          .putLong(function.address())
          .putLong(moves.getOrDefault(function.address(), function.address()))
          .putInt(names.size());
      names.writeBytes((function.name() + "\0").getBytes(StandardCharsets.UTF_8));
    }
    copy.add(ENTRIES, entries.flip());
    copy.add(NAMES, ByteBuffer.wrap(names.toByteArray()));
  }

  /** The function that started at an old address, with the address at which it now runs. */
  Optional<Function> at(long address) {
    int at = positions.getOrDefault(address, -1);
    return at < 0
        ? Optional.empty()
        : Optional.of(
            new Function(
                Elf.string(names, entries.getInt(at + 2 * Long.BYTES)),
                entries.getLong(at + Long.BYTES),
                0));
  }
}
