package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.OptionalLong;
import net.fornwall.jelf.ElfSegment;
import org.wellworn.support.Problem;

/** Changes a file in place. It must be a copy of our own that nothing runs yet. */
public record ElfEditor(Elf elf) {
  private static final int ENTRY_POSITION = 24;
  private static final int PROGRAM_HEADER_SIZE = 56;
  private static final int PT_GNU_EH_FRAME = 0x6474e550;
  private static final int PF_R = 4;
  private static final long DT_DEBUG = 21;

  /** Sets the address at which execution starts. */
  public void setEntry(long address) throws IOException {
    write(ENTRY_POSITION, address);
  }

  /** Drops the name of the program interpreter. */
  public void removeInterpreter() throws IOException {
    write(elf.programHeader(ElfSegment.PT_INTERP).orElseThrow(), ElfSegment.PT_NULL);
  }

  /** Replaces the DT_INIT of a static program with a tag that has no effect on it. */
  public void removeInit() throws IOException {
    write(elf.dynamicPosition(Elf.DT_INIT).orElseThrow(), DT_DEBUG);
  }

  /** Replaces the entries of a relocation section with as many others. */
  public void setRelocations(String section, List<Relocation> entries) throws IOException {
    write(elf.section(section).orElseThrow().offset(), Relocation.table(entries));
  }

  /**
   * Gives a file that lacks one a program header for its unwind table, in the place of the smallest
   * note's. Of the usual two notes, that one repeats PT_GNU_PROPERTY.
   */
  public void addUnwindHeader() throws IOException {
    Elf.Section table = elf.section(".eh_frame_hdr").orElse(null);
    if (table == null || elf.programHeader(PT_GNU_EH_FRAME).isPresent()) {
      return;
    }
    OptionalLong spare = elf.programHeader(ElfSegment.PT_NOTE);
    if (spare.isEmpty()) {
      throw new Problem(
          "the program has no header for its unwind table, and no room for one",
          "Link it with -Wl,--eh-frame-hdr.");
    }
    ByteBuffer header = Elf.buffer(PROGRAM_HEADER_SIZE);
    header.putInt(PT_GNU_EH_FRAME).putInt(PF_R).putLong(table.offset());
    header.putLong(table.address()).putLong(table.address());
    header.putLong(table.size()).putLong(table.size()).putLong(Integer.BYTES);
    write(spare.getAsLong(), header.flip());
  }

  private void write(long position, long word) throws IOException {
    write(position, Elf.buffer(Long.BYTES).putLong(word).flip());
  }

  private void write(long position, ByteBuffer bytes) throws IOException {
    try (FileChannel channel = FileChannel.open(elf.path(), StandardOpenOption.WRITE)) {
      channel.position(position);
      while (bytes.hasRemaining()) {
        channel.write(bytes);
      }
    }
  }
}
