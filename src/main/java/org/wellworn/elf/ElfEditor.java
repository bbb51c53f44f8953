package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.wellworn.support.Problem;

/** Changes a file in place. It must be a copy of our own that nothing runs yet. */
public record ElfEditor(Elf elf) {
  private static final long DT_RELASZ = 8;
  private static final long DT_DEBUG = 21;
  private static final long DT_RELRSZ = 35;
  private static final long DT_RELACOUNT = 0x6ffffff9;

  /** Sets the address at which execution starts. */
  public void setEntry(long address) throws IOException {
    write(ElfHeader.ENTRY_AT, address);
  }

  /** Sets the start-up function of a library that has one. */
  public void setInit(long address) throws IOException {
    write(elf.dynamicPosition(Elf.DT_INIT).orElseThrow() + Long.BYTES, address);
  }

  /** Changes the bytes that are loaded at some addresses. */
  public void setBytes(Map<Long, ByteBuffer> changes) throws IOException {
    try (FileChannel channel = FileChannel.open(elf.path(), StandardOpenOption.WRITE)) {
      for (Map.Entry<Long, ByteBuffer> change : changes.entrySet()) {
        ElfWriter.put(
            channel,
            elf.offsetOf(change.getKey(), change.getValue().remaining()),
            change.getValue());
      }
    }
  }

  /** Drops the name of the program interpreter. */
  public void removeInterpreter() throws IOException {
    write(elf.programHeader(Segment.INTERPRETER).orElseThrow(), 0);
  }

  /** Replaces the DT_INIT of a static program with a tag that has no effect on it. */
  public void removeInit() throws IOException {
    write(elf.dynamicPosition(Elf.DT_INIT).orElseThrow(), DT_DEBUG);
  }

  /**
   * Drops the loader's relocations, but for those that name the targets of stubs. The file can no
   * longer run.
   */
  public void keepOnlyImports() throws IOException {
    List<Relocation> imports =
        Relocation.in(elf, ".rela.dyn").filter(Relocation::isImport).toList();
    if (elf.has(".rela.dyn")) {
      setRelocations(".rela.dyn", imports);
      write(
          elf.headerPosition(".rela.dyn") + Section.SIZE_AT,
          (long) imports.size() * Relocation.SIZE);
    }
    for (long tag : new long[] {DT_RELASZ, DT_RELACOUNT, DT_RELRSZ}) {
      OptionalLong at = elf.dynamicPosition(tag);
      if (at.isPresent()) {
        write(
            at.getAsLong() + Long.BYTES,
            tag == DT_RELASZ ? (long) imports.size() * Relocation.SIZE : 0);
      }
    }
  }

  /** Replaces the entries of a relocation section with as many others, or fewer. */
  public void setRelocations(String section, List<Relocation> entries) throws IOException {
    write(elf.section(section).orElseThrow().offset(), Relocation.table(entries));
  }

  /**
   * Gives a file that lacks one a program header for its unwind table, in the place of the smallest
   * note's. Of the usual two notes, that one repeats PT_GNU_PROPERTY.
   */
  public void addUnwindHeader() throws IOException {
    Section table = elf.section(".eh_frame_hdr").orElse(null);
    if (table == null || elf.programHeader(Segment.UNWIND_INDEX).isPresent()) {
      return;
    }
    OptionalLong spare = elf.programHeader(Segment.NOTE);
    if (spare.isEmpty()) {
      throw new Problem(
          "the program has no header for its unwind table, and no room for one",
          "Link it with -Wl,--eh-frame-hdr.");
    }
    Segment header =
        Segment.describing(Segment.UNWIND_INDEX, table.offset(), table.address(), table.size());
    write(spare.getAsLong(), header.header());
  }

  private void write(long position, long word) throws IOException {
    write(position, Elf.buffer(Long.BYTES).putLong(word).flip());
  }

  private void write(long position, ByteBuffer bytes) throws IOException {
    try (FileChannel channel = FileChannel.open(elf.path(), StandardOpenOption.WRITE)) {
      ElfWriter.put(channel, position, bytes);
    }
  }
}
