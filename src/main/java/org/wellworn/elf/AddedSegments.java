package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.wellworn.support.Problem;

/**
 * The segments that one file takes from another, and the longer table of program headers that it
 * then needs.
 *
 * <p>The table has a small segment of its own, which a section covers, since that is a form which
 * the strip tools keep. Kernels before 5.18, and programs that read their own ELF header, find the
 * table by adding its offset in the file to the load address. It usually lies before the added
 * code, whose offset must then match its address, so that {@code .bss} leaves a hole in the file. A
 * large hole is closed, and the table goes into the padding after one of the file's own segments if
 * it fits there.
 */
final class AddedSegments {
  /**
   * How much of the start of the first added segment is left to the table. GNU strip writes the
   * table again, up to a page and the table's size lower, so the first two pages stay free.
   */
  static final long RESERVED = 3 * 4096;

  private static final long PAGE = 4096;
  private static final long LARGE_HOLE = 16 << 20;

  /** Segments keep their offset within a huge page. */
  private static final long HUGE_PAGE = 2 << 20;

  /** The index of unwind entries gets room for one more, for code that we add ourselves. */
  private static final long INDEX_ENTRY = 8;

  /** The headers of the table, of its segment and of the index of unwind entries. */
  private static final int OWN_HEADERS = 3;

  private final Elf other;
  private final List<Segment> taken = new ArrayList<>();
  private final List<Segment> headers = new ArrayList<>();
  private final Segment table;
  private final ByteBuffer constants;
  private final Segment above;

  /** How much earlier the segments lie than in the other file. */
  private final long saved;

  /** Takes the other file's segments from an address on, and loads some constants above them. */
  AddedSegments(Elf base, Elf other, long from, ByteBuffer constants) {
    this.other = other;
    this.constants = constants;
    other.segments().stream()
        .filter(each -> each.isLoaded() && each.address() >= from)
        .map(each -> endsWithIndex(each) ? each.resized(each.fileSize() + INDEX_ENTRY) : each)
        .forEach(taken::add);
    base.segments().stream()
        .filter(each -> each.type() != Segment.UNWIND_INDEX && each.type() != Segment.HEADERS)
        .forEach(headers::add);
    int own = OWN_HEADERS + (constants.hasRemaining() ? 1 : 0);
    long size = (long) (headers.size() + taken.size() + own) * Segment.HEADER_SIZE;
    long hole = taken.isEmpty() ? -1 : taken.get(0).offset() - base.loadedSize();
    if (hole < 0 || size >= PAGE || isOccupied(other, taken.get(0).offset(), RESERVED)) {
      throw new Problem(
          "BOLT left no room for the program headers of " + base.path(),
          "Nothing was changed. Try another version with WELLWORN_BOLT.");
    }
    Segment first = taken.get(0);
    taken.set(0, first.without(RESERVED));
    saved = hole < LARGE_HOLE ? 0 : hole & -HUGE_PAGE;
    table =
        (saved == 0 ? Optional.<Segment>empty() : inPadding(base, size))
            .orElse(
                Segment.describing(
                    Segment.HEADERS,
                    first.offset() + 2 * PAGE - saved,
                    first.address() + 2 * PAGE,
                    size));
    headers.add(0, table);
    insert(Segment.readOnly(table.offset(), table.address(), size));
    taken.forEach(each -> insert(each.movedInFile(-saved)));
    Segment last = taken.get(taken.size() - 1);
    long free = (last.address() + last.memorySize() + PAGE - 1) & -PAGE;
    above =
        Segment.readOnly(last.offset() + free - last.address() - saved, free, constants.limit());
    if (constants.hasRemaining()) {
      insert(above);
    }
    Section index = grown(other.section(".eh_frame_hdr").orElse(Section.NONE));
    long offset = index.address() >= base.end() ? offsetOf(index) : index.offset();
    headers.add(
        Segment.describing(
            index.size() == 0 ? 0 : Segment.UNWIND_INDEX, offset, index.address(), index.size()));
  }

  /** Loaders need the loaded segments in the order of their addresses. */
  private void insert(Segment load) {
    int at = headers.size();
    while (!headers.get(at - 1).isLoaded() || headers.get(at - 1).address() > load.address()) {
      at--;
    }
    headers.add(at, load);
  }

  private boolean endsWithIndex(Segment segment) {
    return segment.address() + segment.memorySize()
        == other.section(".eh_frame_hdr").orElse(Section.NONE).end();
  }

  /** The section that covers the table. */
  Section tableSection() {
    return Section.constants(".wellworn.headers", table.address(), table.fileSize())
        .placed(table.offset());
  }

  /** The section of the constants. */
  Section constantsSection(String name) {
    return Section.constants(name, above.address(), above.fileSize()).placed(above.offset());
  }

  /** A section with the size that it has in the new file. */
  Section grown(Section section) {
    boolean grows =
        section.name().equals(".eh_frame_hdr")
            && taken.stream()
                .anyMatch(each -> each.address() + each.fileSize() == section.end() + INDEX_ENTRY);
    return grows ? section.resized(section.size() + INDEX_ENTRY) : section;
  }

  /**
   * A place for the table in the last page of a read-only segment, which nothing else uses. It
   * leaves room for the table that GNU strip writes.
   */
  private static Optional<Segment> inPadding(Elf base, long size) {
    List<Segment> loads = base.segments().stream().filter(Segment::isLoaded).toList();
    for (int i = 0; i + 1 < loads.size(); i++) {
      Segment host = loads.get(i);
      long start = (host.offset() + host.memorySize() + size + 7) & -8;
      long end = start + size;
      long shift = host.address() - host.offset();
      if (host.flags() == Segment.READABLE
          && shift == loads.get(0).address() - loads.get(0).offset()
          && end <= loads.get(i + 1).offset()
          && end + shift <= (loads.get(i + 1).address() & -PAGE)) {
        return Optional.of(Segment.describing(Segment.HEADERS, start, start + shift, size));
      }
    }
    return Optional.empty();
  }

  private static boolean isOccupied(Elf file, long offset, long size) {
    return file.sections().stream()
        .anyMatch(
            each -> each.offset() < offset + size && offset < each.offset() + each.fileSize());
  }

  /** Where a section of these segments lies in the new file. */
  long offsetOf(Section section) {
    return section.offset() - saved;
  }

  /** Where an address in these segments lies in the new file. */
  long offsetOf(long address) {
    return other.offsetOf(address, 0) - saved;
  }

  /** Writes the segments and the program headers, and returns the position after the segments. */
  long write(FileChannel out) throws IOException {
    long end = constants.hasRemaining() ? ElfWriter.put(out, above.offset(), constants) : 0;
    for (Segment segment : taken) {
      ByteBuffer bytes = other.slice(segment.offset(), segment.fileSize());
      end = Math.max(end, ElfWriter.put(out, segment.offset() - saved, bytes));
    }
    long at = table.offset();
    for (Segment segment : headers) {
      at = ElfWriter.put(out, at, segment.header());
    }
    ElfWriter.put(out, ElfHeader.SEGMENTS_AT, Elf.buffer(Long.BYTES).putLong(0, table.offset()));
    ElfWriter.put(
        out,
        ElfHeader.SEGMENT_COUNT_AT,
        Elf.buffer(Short.BYTES).putShort(0, (short) headers.size()));
    return end;
  }
}
