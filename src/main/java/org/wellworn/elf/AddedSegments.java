package org.wellworn.elf;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.wellworn.support.Problem;

/**
 * The segments that one file takes from another, and the longer table of program headers that it
 * then needs.
 *
 * <p>Kernels before 5.18 and static programs find that table by adding its offset in the file to
 * the load address. It usually lies in the first added segment, whose offset must then match its
 * address, so that {@code .bss} leaves a hole in the file. A large hole is closed if the table fits
 * in the padding after one of the file's own segments.
 */
final class AddedSegments {
  private static final long PAGE = 4096;
  private static final long LARGE_HOLE = 16 << 20;

  /** Segments keep their offset within a huge page. */
  private static final long HUGE_PAGE = 2 << 20;

  /** The index of unwind entries gets room for one more, for code that we add ourselves. */
  private static final long INDEX_ENTRY = 8;

  private final Elf other;
  private final List<Segment> taken;
  private final List<Segment> headers = new ArrayList<>();
  private final long tableOffset;

  /** How much earlier the segments lie than in the other file. */
  private final long saved;

  AddedSegments(Elf base, Elf other) {
    this.other = other;
    taken =
        other.segments().stream()
            .filter(each -> each.isLoaded() && each.address() >= base.end())
            .map(each -> endsWithIndex(each) ? each.resized(each.fileSize() + INDEX_ENTRY) : each)
            .toList();
    base.segments().stream()
        .filter(each -> each.type() != Segment.UNWIND_INDEX)
        .forEach(headers::add);
    long size = (headers.size() + taken.size() + 1L) * Segment.HEADER_SIZE;
    long hole = taken.isEmpty() ? -1 : taken.get(0).offset() - base.loadedSize();
    Optional<Segment> padded = hole < LARGE_HOLE ? Optional.empty() : withPadding(base, size);
    if (padded.isPresent()) {
      Segment host = padded.get();
      tableOffset = (host.offset() + host.fileSize() + 7) & -8;
      headers.set(headers.indexOf(host), host.resized(tableOffset + size - host.offset()));
      saved = hole & -HUGE_PAGE;
    } else {
      tableOffset = other.programHeadersOffset();
      saved = 0;
    }
    if (hole < 0 || isOccupied(padded.isPresent() ? base : other, tableOffset, size)) {
      throw new Problem(
          "BOLT left no room for the program headers of " + base.path(),
          "Nothing was changed. Try another version with WELLWORN_BOLT.");
    }
    Segment first = headers.stream().filter(Segment::isLoaded).findFirst().orElseThrow();
    Segment table =
        Segment.describing(
            Segment.HEADERS, tableOffset, tableOffset + first.address() - first.offset(), size);
    headers.replaceAll(each -> each.type() == Segment.HEADERS ? table : each);
    int after =
        1
            + IntStream.range(0, headers.size())
                .filter(i -> headers.get(i).isLoaded())
                .max()
                .orElseThrow();
    headers.addAll(after, taken.stream().map(each -> each.movedInFile(-saved)).toList());
    Section index = grown(other.section(".eh_frame_hdr").orElse(Section.NONE));
    long offset = index.address() >= base.end() ? offsetOf(index) : index.offset();
    headers.add(
        Segment.describing(
            index.size() == 0 ? 0 : Segment.UNWIND_INDEX, offset, index.address(), index.size()));
  }

  private boolean endsWithIndex(Segment segment) {
    return segment.address() + segment.memorySize()
        == other.section(".eh_frame_hdr").orElse(Section.NONE).end();
  }

  /** A section with the size that it has in the new file. */
  Section grown(Section section) {
    boolean grows =
        section.name().equals(".eh_frame_hdr")
            && taken.stream()
                .anyMatch(each -> each.address() + each.fileSize() == section.end() + INDEX_ENTRY);
    return grows ? section.resized(section.size() + INDEX_ENTRY) : section;
  }

  /** A read-only segment whose last page has this much room that nothing else uses. */
  private static Optional<Segment> withPadding(Elf base, long size) {
    List<Segment> loads = base.segments().stream().filter(Segment::isLoaded).toList();
    for (int i = 0; i + 1 < loads.size(); i++) {
      Segment host = loads.get(i);
      long end = host.offset() + host.fileSize() + 7 + size;
      long shift = host.address() - host.offset();
      if (host.flags() == Segment.READABLE
          && shift == loads.get(0).address() - loads.get(0).offset()
          && end <= loads.get(i + 1).offset()
          && end + shift <= (loads.get(i + 1).address() & -PAGE)) {
        return Optional.of(host);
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
    long end = 0;
    for (Segment segment : taken) {
      ByteBuffer bytes = other.slice(segment.offset(), segment.fileSize());
      end = Math.max(end, ElfWriter.put(out, segment.offset() - saved, bytes));
    }
    long at = tableOffset;
    for (Segment segment : headers) {
      at = ElfWriter.put(out, at, segment.header());
    }
    ElfWriter.put(out, ElfHeader.SEGMENTS_AT, Elf.buffer(Long.BYTES).putLong(0, tableOffset));
    ElfWriter.put(
        out,
        ElfHeader.SEGMENT_COUNT_AT,
        Elf.buffer(Short.BYTES).putShort(0, (short) headers.size()));
    return end;
  }
}
