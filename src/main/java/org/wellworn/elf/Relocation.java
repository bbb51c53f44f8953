package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** An entry of a relocation table. It tells a linker or the loader what to store at an address. */
public record Relocation(long address, int type, int symbol, long addend) {
  static final int SIZE = 24;
  private static final int R_X86_64_64 = 1;
  private static final int R_X86_64_PC32 = 2;
  private static final int R_X86_64_GLOB_DAT = 6;
  private static final int R_X86_64_RELATIVE = 8;
  private static final int R_X86_64_IRELATIVE = 37;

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
    SymbolTable symbols = SymbolTable.dynamic(elf);
    return Stream.concat(in(elf, ".rela.plt"), in(elf, ".rela.dyn"))
        .filter(each -> each.symbol > 0 && each.symbol < symbols.count())
        .collect(
            Collectors.toMap(each -> each.address, each -> symbols.name(each.symbol), (a, b) -> b));
  }

  /** For each slot that names a function of this very file: the function's address. */
  public static Map<Long, Long> ownFunctionsBySlot(Elf elf) {
    SymbolTable symbols = SymbolTable.dynamic(elf);
    return Stream.concat(in(elf, ".rela.plt"), in(elf, ".rela.dyn").filter(Relocation::isImport))
        .filter(
            each ->
                each.symbol > 0
                    && each.symbol < symbols.count()
                    && symbols.isDefinedFunction(each.symbol))
        .collect(
            Collectors.toMap(
                each -> each.address, each -> symbols.address(each.symbol), (a, b) -> b));
  }

  /** The entry for a pointer of 8 bytes, or for a distance of 4. */
  public static Relocation of(long address, int width, int symbol, long addend) {
    return new Relocation(
        address, width == Long.BYTES ? R_X86_64_64 : R_X86_64_PC32, symbol, addend);
  }

  /** An entry that has no effect. */
  public static Relocation none(long address) {
    return new Relocation(address, 0, 0, 0);
  }

  /**
   * Reports each place that the loader writes to, with the address in this file that it stores
   * there, or 0 if it stores something else.
   */
  public static void forEachDynamic(Elf elf, BiConsumer<Long, Long> found) {
    SymbolTable symbols = SymbolTable.dynamic(elf);
    for (Section section : elf.sections()) {
      if (section.isLoaded() && section.type() == Section.RELA) {
        in(elf, section.name()).forEach(each -> found.accept(each.address, each.target(symbols)));
      } else if (section.isLoaded() && section.type() == Section.RELR) {
        forEachPacked(
            elf.contents(section.name()),
            at -> {
              ByteBuffer pointer = elf.loaded(at, Long.BYTES);
              found.accept(at, pointer.hasRemaining() ? pointer.getLong() : 0);
            });
      }
    }
  }

  private long target(SymbolTable symbols) {
    if (type == R_X86_64_RELATIVE || type == R_X86_64_IRELATIVE) {
      return addend;
    }
    boolean hasSymbol = type == R_X86_64_64 && symbol > 0 && symbol < symbols.count();
    return hasSymbol && symbols.address(symbol) != 0 ? symbols.address(symbol) + addend : 0;
  }

  /**
   * In a RELR table an even word is an address, and an odd one has a bit for each of the next 63.
   */
  private static void forEachPacked(ByteBuffer table, LongConsumer found) {
    long next = 0;
    while (table.remaining() >= Long.BYTES) {
      long word = table.getLong();
      if ((word & 1) == 0) {
        found.accept(word);
        next = word + Long.BYTES;
      } else {
        for (int bit = 1; bit < Long.SIZE; bit++, next += Long.BYTES) {
          if ((word >>> bit & 1) != 0) {
            found.accept(next);
          }
        }
      }
    }
  }

  /** The address of a library's first constructor in DT_INIT_ARRAY, or 0 if it has none. */
  public static long firstConstructor(Elf library) {
    long slot = library.dynamic(Elf.DT_INIT_ARRAY).orElse(-1);
    long[] found = {0};
    forEachDynamic(library, (place, target) -> found[0] = place == slot ? target : found[0]);
    return found[0];
  }

  static Relocation relative(long address, long target) {
    return new Relocation(address, R_X86_64_RELATIVE, 0, target);
  }

  boolean isImport() {
    return type == R_X86_64_GLOB_DAT;
  }

  static ByteBuffer table(List<Relocation> entries) {
    ByteBuffer table = Elf.buffer(entries.size() * SIZE);
    entries.forEach(
        e -> table.putLong(e.address).putInt(e.type).putInt(e.symbol).putLong(e.addend));
    return table.flip();
  }
}
