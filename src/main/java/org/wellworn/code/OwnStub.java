package org.wellworn.code;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Relocation;

/**
 * A stub through which a library calls one of its own exported functions, so that another file can
 * take that function's place.
 *
 * <p>Hardly any does, yet each call would go through the stub and the function's old entry. So BOLT
 * is shown direct calls, and in the output these lead to a guard: if the slot holds the library's
 * own function the guard jumps to the moved copy, and otherwise to the stub.
 *
 * @param slot the word in which the loader stores the address that the stub jumps to
 */
public record OwnStub(long function, long stub, long slot) {
  /** The size of a guard. */
  public static final int GUARD_SIZE = 25;

  /**
   * The stubs to bypass, and the changes that turn the calls to them into direct calls.
   *
   * @param directCalls the new bytes by address
   */
  public record Bypass(List<OwnStub> stubs, Map<Long, ByteBuffer> directCalls) {}

  /**
   * Finds the stubs that movable code calls. A function is left out if that code also calls it in
   * any other way, since the calls could not be told apart afterwards.
   */
  public static Bypass find(Elf elf, List<RecoveredFunction> functions) {
    Map<Long, Long> ownBySlot = Relocation.ownFunctionsBySlot(elf);
    Map<Long, List<Long>> callEnds = new TreeMap<>();
    Set<Long> movable = new HashSet<>();
    for (RecoveredFunction function :
        ownBySlot.isEmpty() ? List.<RecoveredFunction>of() : functions) {
      if (function.isMovable()) {
        movable.add(function.address());
        X86.forEach(
            elf,
            function.address(),
            function.address() + function.size(),
            each -> {
              if (each.isCallNear()) {
                callEnds
                    .computeIfAbsent(each.getNearBranchTarget(), target -> new ArrayList<>())
                    .add(each.getNextIP());
              }
            });
      }
    }
    Map<Long, List<OwnStub>> byFunction = new TreeMap<>();
    for (long target : callEnds.keySet()) {
      long slot = elf.sectionAt(target).isStubs() ? InstructionDecoder.slotOfStub(elf, target) : 0;
      long function = ownBySlot.getOrDefault(slot, 0L);
      if (movable.contains(function) && !callEnds.containsKey(function)) {
        byFunction
            .computeIfAbsent(function, any -> new ArrayList<>())
            .add(new OwnStub(function, target, slot));
      }
    }
    List<OwnStub> stubs =
        byFunction.values().stream()
            .filter(same -> same.size() == 1)
            .flatMap(List::stream)
            .toList();
    Map<Long, ByteBuffer> changes = new HashMap<>();
    for (OwnStub stub : stubs) {
      callEnds
          .getOrDefault(stub.stub, List.of())
          .forEach(
              end -> changes.put(end - Integer.BYTES, MovedCode.displacement(end, stub.function)));
    }
    return new Bypass(stubs, changes);
  }

  /**
   * The bytes of its guard. Like the loader's lazy binding, it is free to change r11 and the flags.
   */
  public ByteBuffer guard(long address, long moved) {
    ByteBuffer code = Elf.buffer(GUARD_SIZE);
    put(code, address, "4c8d1d", function); // lea function(%rip), %r11
    put(code, address, "4c391d", slot); // cmp %r11, slot(%rip)
    put(code, address, "0f84", moved); // je moved
    put(code, address, "e9", stub); // jmp stub
    return code.flip();
  }

  private static void put(ByteBuffer code, long start, String operation, long target) {
    code.put(HexFormat.of().parseHex(operation));
    code.put(MovedCode.displacement(start + code.position() + Integer.BYTES, target));
  }
}
