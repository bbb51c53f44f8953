package org.wellworn.code;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;
import org.wellworn.profile.PlaceMap.Place;

/** The code of an original binary, decoded a function at a time. Not for several threads. */
public final class Disassembly {
  private final Elf elf;
  private final Functions functions;
  private final List<Function> bodies = new ArrayList<>();
  private final long[] addresses;
  private final Map<Long, String> imports;

  /** Decodes nothing yet. */
  public Disassembly(Elf elf, Functions functions) {
    this.elf = elf;
    this.functions = functions;
    this.imports = Relocation.importsBySlot(elf);
    List<Section> code =
        Stream.of(".text", ".init", ".fini").flatMap(name -> elf.section(name).stream()).toList();
    List<Function> all = functions.all();
    long covered = 0;
    for (int i = 0; i < all.size(); i++) {
      Function function = all.get(i);
      long next = i + 1 < all.size() ? all.get(i + 1).address() : Long.MAX_VALUE;
      long size = function.size() > 0 ? function.size() : room(function.address(), next, code);
      // A label inside a function does not start another.
      if (size > 0 && (function.size() > 0 || function.address() >= covered)) {
        bodies.add(new Function(function.name(), function.address(), size));
        covered = function.address() + size;
      }
    }
    addresses = bodies.stream().mapToLong(Function::address).toArray();
  }

  /** The bytes up to the next symbol, which is how far code without a stated size reaches. */
  private static long room(long address, long next, List<Section> code) {
    return code.stream()
        .filter(section -> section.contains(address))
        .mapToLong(section -> Math.min(next, section.address() + section.size()) - address)
        .findFirst()
        .orElse(0);
  }

  /** All functions by address, each with a size. */
  public List<Function> bodies() {
    return bodies;
  }

  /** The function of this name or alias, with a size. */
  public Optional<Function> named(String name) {
    return functions.named(name).map(function -> containing(function.address()));
  }

  @Nullable Function containing(long address) {
    int found = Arrays.binarySearch(addresses, address);
    Function body = found == -1 ? null : bodies.get(found >= 0 ? found : -found - 2);
    return body != null && body.contains(address) ? body : null;
  }

  /** The start of the function or stub around an address, to which profiles count a call. */
  @Nullable Place callee(long address) {
    Function body = containing(address);
    if (body != null) {
      return new Place(body.name(), 0);
    }
    // BOLT names a stub after the symbol in the slot that it jumps through, as in puts@PLT.
    String name = imports.get(InstructionDecoder.slotOfStub(elf, address));
    return name == null ? null : new Place(name + "@PLT", 0);
  }

  /**
   * Whether a call, jump or return starts at an address. It is true where there is no code to
   * check.
   */
  public static boolean transfersControl(Elf elf, long address) {
    return InstructionDecoder.at(elf, address).stream()
        .limit(1)
        .allMatch(first -> first.kind().transfersControl());
  }

  List<Instruction> instructions(Function body) {
    return InstructionDecoder.decode(elf.loaded(body.address(), body.size()), body.address());
  }

  ByteBuffer bytes(long address, int size) {
    return address < 0 ? ByteBuffer.allocate(0) : elf.loaded(address, size);
  }

  /** A function's blocks and edges. */
  public ControlFlow flow(Function body) {
    return new ControlFlowBuilder(this, body).build();
  }
}
