package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** An entry of a relocation table. It tells a linker or the loader what to store at an address. */
public record Relocation(long address, int type, int symbol, long addend) {
  static final int SIZE = 24;
  private static final int R_X86_64_64 = 1;
  private static final int R_X86_64_32 = 10;
  private static final int R_X86_64_32S = 11;

  /** The entries of a section. They are read on demand, since there can be millions. */
  public static Stream<Relocation> in(Elf elf, String section) {
    ByteBuffer table = elf.contents(section);
    return IntStream.iterate(0, at -> at + SIZE <= table.limit(), at -> at + SIZE)
        .mapToObj(
            at ->
                new Relocation(
                    table.getLong(at),
                    table.getInt(at + 8),
                    table.getInt(at + 12),
                    table.getLong(at + 16)));
  }

  /** The name of the symbol whose address the loader stores in each slot. */
  public static Map<Long, String> importsBySlot(Elf elf) {
    SymbolTable symbols = new SymbolTable(elf, ".dynsym", ".dynstr");
    return Stream.concat(in(elf, ".rela.plt"), in(elf, ".rela.dyn"))
        .filter(each -> each.symbol > 0 && each.symbol < symbols.count())
        .collect(
            Collectors.toMap(each -> each.address, each -> symbols.name(each.symbol), (a, b) -> b));
  }

  /** Whether it stores an address, as opposed to a distance. */
  public boolean isAbsolute() {
    return type == R_X86_64_32S || type == R_X86_64_32 || type == R_X86_64_64;
  }

  static ByteBuffer table(List<Relocation> entries) {
    ByteBuffer table = Elf.buffer(entries.size() * SIZE);
    entries.forEach(
        e -> table.putLong(e.address).putInt(e.type).putInt(e.symbol).putLong(e.addend));
    return table.flip();
  }
}
