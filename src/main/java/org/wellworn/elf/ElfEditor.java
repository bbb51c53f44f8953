package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/** Changes a file in place. It must be a copy of our own that nothing runs yet. */
public record ElfEditor(Elf elf) {
  private static final String DYNAMIC = ".rela.dyn";
  private static final long DT_RELASZ = 8;

  private static final long DT_INIT_ARRAYSZ = 27;
  private static final long DT_RELRSZ = 35;
  private static final long DT_RELACOUNT = 0x6ffffff9;

  /** Sets the address at which execution starts. */
  public void setEntry(long address) throws IOException {
    write(ElfHeader.ENTRY_AT, address);
  }

  /** Sets the start-up function: its DT_INIT, or else its first constructor. */
  public void setInit(long address) throws IOException {
    if (elf.hasInit()) {
      setDynamic(Elf.DT_INIT, address);
      return;
    }
    long slot = elf.dynamic(Elf.DT_INIT_ARRAY).orElseThrow();
    write(elf.offsetOf(slot, Long.BYTES), address);
    setRelocations(
        Relocation.in(elf, DYNAMIC)
            .map(each -> each.address() == slot ? Relocation.relative(slot, address) : each)
            .toList());
  }

  /**
   * Makes a function the DT_INIT and DT_FINI of a library, in place of its list of constructors.
   */
  public void replaceInitArray(long function) throws IOException {
    for (long[] tags :
        new long[][] {{Elf.DT_INIT_ARRAY, Elf.DT_INIT}, {DT_INIT_ARRAYSZ, Elf.DT_FINI}}) {
      ByteBuffer entry = Elf.buffer(2 * Long.BYTES).putLong(tags[1]).putLong(function);
      write(elf.dynamicPosition(tags[0]).orElseThrow(), entry.flip());
    }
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

  /** Gives a section that is not loaded other contents, which go to the end of the file. */
  public void replace(String section, ByteBuffer contents) throws IOException {
    long offset = (Files.size(elf.path()) + 7) & -8;
    write(offset, contents);
    write(elf.headerPosition(section) + Section.OFFSET_AT, offset);
    write(elf.headerPosition(section) + Section.SIZE_AT, contents.remaining());
  }

  /** Makes a loaded section stand for other bytes of its segment. */
  public void setBounds(Section section, long start, long end) throws IOException {
    long header = elf.headerPosition(elf.sections().indexOf(section));
    write(header + Section.ADDRESS_AT, start);
    write(header + Section.OFFSET_AT, section.offset() + start - section.address());
    write(header + Section.SIZE_AT, end - start);
    write(header + Section.ALIGNMENT_AT, Math.min(section.alignment(), Long.lowestOneBit(start)));
  }

  /** Drops the name of the program interpreter. */
  public void removeInterpreter() throws IOException {
    write(elf.programHeader(Segment.INTERPRETER).orElseThrow(), 0);
  }

  /** Sets the value of an entry of the dynamic section. */
  void setDynamic(long tag, long value) throws IOException {
    write(elf.dynamicPosition(tag).orElseThrow() + Long.BYTES, value);
  }

  /**
   * Drops the loader's relocations, but for those that name the targets of stubs. The file can no
   * longer run.
   */
  public void keepOnlyImports() throws IOException {
    List<Relocation> imports = Relocation.in(elf, DYNAMIC).filter(Relocation::isImport).toList();
    setRelocations(imports);
    for (long tag : new long[] {DT_RELASZ, DT_RELACOUNT, DT_RELRSZ}) {
      OptionalLong at = elf.dynamicPosition(tag);
      if (at.isPresent()) {
        write(
            at.getAsLong() + Long.BYTES,
            tag == DT_RELASZ ? (long) imports.size() * Relocation.SIZE : 0);
      }
    }
  }

  /** Replaces the loader's relocations with as many others, or fewer. */
  private void setRelocations(List<Relocation> entries) throws IOException {
    if (elf.has(DYNAMIC)) {
      write(elf.section(DYNAMIC).orElseThrow().offset(), Relocation.table(entries));
      write(elf.headerPosition(DYNAMIC) + Section.SIZE_AT, (long) entries.size() * Relocation.SIZE);
    }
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
