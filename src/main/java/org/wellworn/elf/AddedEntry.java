package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A copy of an executable that starts in some added code. The file keeps every byte but for a few
 * fields of its ELF header. After them come a longer table of program headers, the code, and a
 * longer table of sections, and then any data that was appended to the file.
 *
 * <p>The additions lie as far from the start of the file as they do from its load address, for the
 * reasons that {@link AddedSegments} gives. A large {@code .bss} therefore leaves a hole in the
 * file.
 */
public final class AddedEntry {
  private static final long PAGE = 4096;

  /** The table's own header, its segment, and the segment of the code. */
  private static final int OWN_HEADERS = 3;

  private final Elf base;
  private final long bodySize;
  private final Segment table;
  private final long codeOffset;
  private final long shift;

  /** Finds the place for the code. */
  public AddedEntry(Elf base) {
    this.base = base;
    Segment first = base.segments().stream().filter(Segment::isLoaded).findFirst().orElseThrow();
    shift = first.address() - first.offset();
    bodySize = base.size() - base.appended().limit();
    long offset = (Math.max(bodySize, base.end() - shift) + AddedSegments.RESERVED - 1) & -PAGE;
    long size = (long) (keptHeaders().size() + OWN_HEADERS) * Segment.HEADER_SIZE;
    table = Segment.describing(Segment.HEADERS, offset, offset + shift, size);
    codeOffset = (offset + size + PAGE - 1) & -PAGE;
  }

  private List<Segment> keptHeaders() {
    return base.segments().stream().filter(each -> each.type() != Segment.HEADERS).toList();
  }

  /** The address at which the code is loaded. */
  public long address() {
    return codeOffset + shift;
  }

  /**
   * Writes the copy into an empty file.
   *
   * @param sections the contents of each new section by its name, which are loaded one after
   *     another
   */
  public void write(Path file, List<Map.Entry<String, ByteBuffer>> sections, long entry)
      throws IOException {
    try (FileChannel out = FileChannel.open(file, StandardOpenOption.WRITE)) {
      ElfWriter.put(out, 0, base.slice(0, bodySize));
      List<Section> added = new ArrayList<>();
      added.add(
          Section.constants(".wellworn.segments", table.address(), table.fileSize())
              .placed(table.offset()));
      long end = codeOffset;
      for (Map.Entry<String, ByteBuffer> section : sections) {
        added.add(
            Section.code(section.getKey(), end + shift, section.getValue().limit()).placed(end));
        end = ElfWriter.put(out, end, section.getValue());
      }
      writeSegments(out, end - codeOffset);
      ElfWriter.put(out, writeSections(out, end, added), base.appended());
      ElfWriter.put(out, ElfHeader.ENTRY_AT, word(entry));
    }
  }

  private void writeSegments(FileChannel out, long codeSize) throws IOException {
    List<Segment> headers = new ArrayList<>(keptHeaders());
    int after = headers.size();
    while (!headers.get(after - 1).isLoaded()) {
      after--;
    }
    headers.add(after, Segment.executable(codeOffset, address(), codeSize));
    headers.add(after, Segment.readOnly(table.offset(), table.address(), table.fileSize()));
    headers.add(0, table);
    long at = table.offset();
    for (Segment segment : headers) {
      at = ElfWriter.put(out, at, segment.header());
    }
    ElfWriter.put(out, ElfHeader.SEGMENTS_AT, word(table.offset()));
    ElfWriter.put(out, ElfHeader.SEGMENT_COUNT_AT, count(headers.size()));
  }

  /** Writes the names and headers of all sections, and returns the position after them. */
  private long writeSections(FileChannel out, long start, List<Section> added) throws IOException {
    ByteBuffer header = base.slice(0, ElfHeader.SECTION_COUNT_AT + Integer.BYTES);
    int namesIndex = Short.toUnsignedInt(header.getShort(ElfHeader.SECTION_COUNT_AT + Short.BYTES));
    Section names = base.sections().get(namesIndex);
    int all = base.sections().size() + added.size();
    ByteBuffer headers = Elf.buffer(all * Section.HEADER_SIZE);
    headers.put(
        base.slice(
            header.getLong(ElfHeader.SECTIONS_AT),
            (long) base.sections().size() * Section.HEADER_SIZE));
    long end = ElfWriter.put(out, start, base.slice(names.offset(), names.size()));
    for (Section section : added) {
      headers.putInt((int) (end - start)).putInt(section.type()).putLong(section.flags());
      headers.putLong(section.address()).putLong(section.offset()).putLong(section.size());
      headers.putLong(0).putLong(Long.BYTES).putLong(0);
      end = ElfWriter.put(out, end, ByteBuffer.wrap((section.name() + "\0").getBytes(UTF_8)));
    }
    int sizeAt = namesIndex * Section.HEADER_SIZE + Section.SIZE_AT;
    headers.putLong(sizeAt - Long.BYTES, start).putLong(sizeAt, end - start);
    long position = (end + 7) & -8;
    ElfWriter.put(out, ElfHeader.SECTIONS_AT, word(position));
    ElfWriter.put(out, ElfHeader.SECTION_COUNT_AT, count(all));
    return ElfWriter.put(out, position, headers.flip());
  }

  private static ByteBuffer word(long value) {
    return Elf.buffer(Long.BYTES).putLong(0, value);
  }

  private static ByteBuffer count(int value) {
    return Elf.buffer(Short.BYTES).putShort(0, (short) value);
  }
}
