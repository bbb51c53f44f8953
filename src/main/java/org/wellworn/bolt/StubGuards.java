package org.wellworn.bolt;

import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.code.OwnStub;
import org.wellworn.elf.Elf;
import org.wellworn.elf.FramelessEntry;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;

/**
 * Places the guards of a library's {@link OwnStub own stubs}. They go into the padding before
 * BOLT's code, in the order of their functions, so that those of hot functions share cache lines.
 */
final class StubGuards {
  private final Map<Long, Long> callTargets = new HashMap<>();
  private final long address;
  private final ByteBuffer code;

  StubGuards(List<OwnStub> stubs, Map<Long, Long> moves, Elf bolted) {
    stubs.forEach(
        stub -> callTargets.put(moves.getOrDefault(stub.function(), stub.function()), stub.stub()));
    Section padding = bolted.paddingAfterProgramHeaders();
    List<OwnStub> guarded =
        stubs.stream()
            .filter(stub -> moves.containsKey(stub.function()))
            .sorted(Comparator.comparingLong(stub -> moves.getOrDefault(stub.function(), 0L)))
            .limit(Math.max(0, padding.size() - 2 * FramelessEntry.SIZE) / OwnStub.GUARD_SIZE)
            .toList();
    code = Elf.buffer(guarded.size() * OwnStub.GUARD_SIZE);
    address = padding.end() - code.limit();
    for (OwnStub stub : guarded) {
      long moved = moves.getOrDefault(stub.function(), 0L);
      callTargets.put(moved, address + code.position());
      code.put(stub.guard(address + code.position(), moved));
    }
    code.flip();
  }

  /** Where each direct call that BOLT was shown must really lead, by the target that it has now. */
  Map<Long, Long> callTargets() {
    return callTargets;
  }

  /** The sections of the guards' unwind entry and of their code, if there are any guards. */
  List<Section> sections() {
    return code.hasRemaining()
        ? List.of(
            Section.constants(".wellworn.unwind", unwindAddress(), FramelessEntry.SIZE),
            Section.code(".wellworn.guards", address, code.limit()))
        : List.of();
  }

  /** The name under which profilers show the guards. */
  Optional<Symbol> symbol() {
    return Optional.of(Symbol.function("wellworn_guards", address, code.limit(), true))
        .filter(any -> code.hasRemaining());
  }

  /** The guards and their unwind entry, by address. */
  Map<Long, ByteBuffer> bytes() {
    return code.hasRemaining()
        ? Map.of(
            address,
            code,
            unwindAddress(),
            FramelessEntry.bytes(unwindAddress(), address, code.limit()))
        : Map.of();
  }

  /** The address of their unwind entry, by their own. */
  Map<Long, Long> unwindEntries() {
    return code.hasRemaining()
        ? Map.of(address, unwindAddress() + FramelessEntry.OFFSET)
        : Map.of();
  }

  private long unwindAddress() {
    return (address - FramelessEntry.SIZE) & -Long.BYTES;
  }
}
