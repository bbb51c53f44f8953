package org.wellworn.bolt;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import net.fornwall.jelf.ElfSegment;
import org.wellworn.elf.Elf;
import org.wellworn.support.Problem;

/** Mends the faults that BOLT leaves in its output without a word. */
final class OutputFixes {
  private static final String LAZY = ".rela.plt";
  private static final int PT_GNU_EH_FRAME = 0x6474e550;
  private static final int PF_R = 4;

  private OutputFixes() {}

  /** Changes {@code output} in place. One that is no binary, such as a profile, is left alone. */
  static void apply(Elf input, Path output) throws IOException {
    if (InputCheck.isElf(output)) {
      Elf elf = Elf.open(output);
      restoreLazyOrder(input, elf);
      announceUnwindTable(elf);
    }
  }

  /**
   * A PLT entry names its relocation by position. BOLT sorts the relocations by address, but GNU ld
   * puts those of ifuncs last, so that calls would be bound to the wrong library functions.
   */
  private static void restoreLazyOrder(Elf input, Elf output) throws IOException {
    ByteBuffer before = input.contents(LAZY);
    ByteBuffer after = output.contents(LAZY);
    Map<Long, ByteBuffer> bySlot = new HashMap<>();
    for (int at = 0; at + Elf.RELOCATION_SIZE <= after.limit(); at += Elf.RELOCATION_SIZE) {
      bySlot.put(after.getLong(at), after.slice(at, Elf.RELOCATION_SIZE));
    }
    ByteBuffer ordered = Elf.buffer(before.limit());
    for (int at = 0; at + Elf.RELOCATION_SIZE <= before.limit(); at += Elf.RELOCATION_SIZE) {
      ByteBuffer relocation = bySlot.get(before.getLong(at));
      if (relocation == null || after.limit() != before.limit()) {
        throw new Problem(
            "BOLT changed the table that binds calls to libraries",
            "Nothing was changed. Link with -fuse-ld=lld, or try another BOLT with WELLWORN_BOLT.");
      }
      ordered.put(relocation.duplicate());
    }
    if (before.hasRemaining()) {
      output.overwrite(output.section(LAZY).orElseThrow().offset(), ordered.flip());
    }
  }

  /**
   * A program linked with {@code -static} has no header that leads to its unwind table. It
   * registers the table by address, which after BOLT is the old one, so the first exception would
   * abort it. The unwinder also looks for the header, and that can take the place of a note's.
   */
  private static void announceUnwindTable(Elf output) throws IOException {
    Optional<Elf.Section> index = output.section(".eh_frame_hdr");
    if (index.isEmpty() || !output.programHeaders(PT_GNU_EH_FRAME).isEmpty()) {
      return;
    }
    // The smaller of the usual two repeats PT_GNU_PROPERTY; the other has the build id.
    Elf.ProgramHeader spare =
        output.programHeaders(ElfSegment.PT_NOTE).stream()
            .min(Comparator.comparingLong(Elf.ProgramHeader::size))
            .orElseThrow(
                () ->
                    new Problem(
                        "the program has no header for its unwind table, and no room for one",
                        "Link it with -Wl,--eh-frame-hdr."));
    Elf.Section table = index.get();
    ByteBuffer header = Elf.buffer(Elf.PROGRAM_HEADER_SIZE);
    header.putInt(PT_GNU_EH_FRAME).putInt(PF_R).putLong(table.offset());
    header.putLong(table.address()).putLong(table.address());
    header.putLong(table.size()).putLong(table.size()).putLong(Integer.BYTES);
    output.overwrite(spare.position(), header.flip());
  }
}
