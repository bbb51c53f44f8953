package org.wellworn.code;

import java.nio.ByteBuffer;
import java.util.Set;
import java.util.TreeSet;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;

/**
 * Finds the functions whose code takes the address of one of its own labels.
 *
 * <p>Such code may add a distance to it, as in {@code goto *(&&base + offsets[op])}. The distances
 * have no relocations, so BOLT would move the labels, keep the distances, and report nothing. A
 * table of plain label addresses is data with relocations, which is safe and is not found here.
 */
public final class LabelArithmetic {
  private static final int LEA_SIZE = 7;

  /** The first bytes of {@code lea disp32(%rip), %r64}, and the bits that are not the register. */
  private static final int LEA = 0x058d48;

  private static final int LEA_MASK = 0xc7fffb;

  private static final int R_X86_64_64 = 1;
  private static final int R_X86_64_32 = 10;
  private static final int R_X86_64_32S = 11;

  private final Functions functions;
  private final Elf.Section text;
  private final ByteBuffer code;
  private final Set<String> found = new TreeSet<>();

  private LabelArithmetic(Elf elf, Functions functions) {
    this.functions = functions;
    this.text = elf.section(".text").orElse(new Elf.Section(0, 0, 0));
    this.code = elf.contents(".text");
  }

  /** Their names. Bytes that only look like such code cost a function its layout, and no more. */
  public static Set<String> in(Elf elf, Functions functions) {
    LabelArithmetic search = new LabelArithmetic(elf, functions);
    search.relativeAddresses();
    search.absoluteAddresses(elf.contents(".rela.text"));
    return search.found;
  }

  private void relativeAddresses() {
    for (int at = 0; at + LEA_SIZE <= code.limit(); at++) {
      if ((code.getInt(at) & LEA_MASK) == LEA) {
        long from = text.address() + at;
        consider(from, from + LEA_SIZE + code.getInt(at + 3));
      }
    }
  }

  private void absoluteAddresses(ByteBuffer relocations) {
    for (int at = 0; at + Elf.RELOCATION_SIZE <= relocations.limit(); at += Elf.RELOCATION_SIZE) {
      int type = relocations.getInt(at + 8);
      long offset = relocations.getLong(at) - text.address();
      if ((type == R_X86_64_32S || type == R_X86_64_32 || type == R_X86_64_64)
          && offset >= 0
          && offset + Integer.BYTES <= code.limit()) {
        consider(text.address() + offset, Integer.toUnsignedLong(code.getInt((int) offset)));
      }
    }
  }

  private void consider(long from, long target) {
    if (target < text.address() || target >= text.address() + text.size()) {
      return;
    }
    functions
        .around(target)
        .filter(owner -> target > owner.address())
        .filter(owner -> functions.around(from).filter(user -> samePart(user, owner)).isPresent())
        .ifPresent(owner -> found.add(owner.name()));
  }

  private static boolean samePart(Function one, Function other) {
    return one.whole().equals(other.whole());
  }
}
