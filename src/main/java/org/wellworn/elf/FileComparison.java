package org.wellworn.elf;

import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;

/**
 * Compares what surrounds the code in a file and in a copy of it that has further segments.
 *
 * @param hasCounters whether added segments may be writable
 */
public record FileComparison(Elf original, Elf copy, boolean hasCounters) {
  private static final long PAGE = 4096;
  private static final int HEADER_SIZE = 64;
  private static final Set<Integer> REPLACED = Set.of(0, Segment.HEADERS, Segment.UNWIND_INDEX);

  /**
   * The first difference in headers, symbols or appended data that adding segments does not
   * explain.
   */
  public Optional<String> structure() {
    if (IntStream.range(0, HEADER_SIZE)
        .anyMatch(at -> !locatesTables(at) && !original.slice(at, 1).equals(copy.slice(at, 1)))) {
      return Optional.of("the ELF header has another entry point, type or format");
    } else if (!original.appended().equals(copy.appended())) {
      return Optional.of("the data that is appended to the file differs");
    } else if (!new ExportComparison(original, copy).agrees()) {
      return Optional.of("the loader's symbol tables differ");
    }
    return keptSegments().or(this::addedSegments).or(this::sections).or(this::symbols);
  }

  /** Whether a byte of the ELF header says where the other headers are, or how many. */
  private static boolean locatesTables(long at) {
    return (at >= ElfHeader.SEGMENTS_AT && at < ElfHeader.SECTIONS_AT + Long.BYTES)
        || (at >= ElfHeader.SEGMENT_COUNT_AT && at < ElfHeader.SEGMENT_COUNT_AT + Short.BYTES)
        || (at >= ElfHeader.SECTION_COUNT_AT && at < HEADER_SIZE);
  }

  private List<Segment> kept(Elf file) {
    return file.segments().stream()
        .filter(each -> !REPLACED.contains(each.type()) && !isAdded(each) && !holdsTable(each))
        .toList();
  }

  private boolean isAdded(Segment segment) {
    return segment.isLoaded() && segment.address() >= original.end();
  }

  /** Whether a segment maps the longer table of program headers, in a page of read-only padding. */
  private boolean holdsTable(Segment now) {
    long end = now.address() + now.memorySize();
    return now.equals(Segment.readOnly(copy.programHeadersOffset(), now.address(), now.fileSize()))
        && original.segments().stream()
            .filter(old -> old.isLoaded() && (old.address() & -PAGE) < end)
            .filter(old -> old.address() + old.memorySize() > (now.address() & -PAGE))
            .allMatch(
                old ->
                    old.flags() == Segment.READABLE
                        && old.address() + old.memorySize() <= now.address()
                        && old.address() - old.offset() == now.address() - now.offset());
  }

  private Optional<String> keptSegments() {
    List<Segment> before = kept(original);
    List<Segment> after = kept(copy);
    long size = (long) copy.segments().size() * Segment.HEADER_SIZE;
    if (before.size() != after.size()) {
      return Optional.of("a program header was added or removed");
    }
    List<Segment> tables =
        copy.segments().stream().filter(each -> each.type() == Segment.HEADERS).toList();
    if ((tables.isEmpty() && original.programHeader(Segment.HEADERS).isPresent())
        || tables.stream()
            .anyMatch(
                table ->
                    table.fileSize() != size
                        || copy.offsetOf(table.address(), size) != copy.programHeadersOffset())) {
      return Optional.of("the program headers are not loaded where they say");
    }
    return IntStream.range(0, before.size())
        .filter(i -> !before.get(i).equals(after.get(i)))
        .mapToObj(i -> "the program header for 0x%x differs".formatted(before.get(i).address()))
        .findFirst();
  }

  private Optional<String> addedSegments() {
    long end = original.end();
    for (Segment added : copy.segments().stream().filter(this::isAdded).toList()) {
      if ((added.flags() & ~1) != Segment.READABLE && !hasCounters) {
        return Optional.of("the added segment at 0x%x is not read-only".formatted(added.address()));
      } else if ((added.address() & -PAGE) < end
          || (added.address() - added.offset()) % PAGE != 0
          || added.memorySize() < added.fileSize()) {
        return Optional.of(
            "the added segment at 0x%x cannot be loaded beside the others"
                .formatted(added.address()));
      }
      end = added.address() + added.memorySize();
    }
    return Optional.empty();
  }

  private Optional<String> sections() {
    return original.sections().stream()
        .filter(Section::isLoaded)
        .filter(
            old ->
                copy.sections().stream()
                    .noneMatch(
                        now ->
                            now.name().endsWith(old.name())
                                && now.address() == old.address()
                                && now.size() == old.size()
                                && now.flags() == old.flags()))
        .findFirst()
        .map(old -> "the section " + old.name() + " has moved, or is gone");
  }

  /** A copy may be stripped. If it has symbols, those of variables must be the original's. */
  private Optional<String> symbols() {
    List<Symbol> variables =
        new SymbolTable(original)
            .kept().stream().filter(each -> each.isData() && each.namesAddress()).toList();
    if (variables.isEmpty() || !copy.has(".symtab")) {
      return Optional.empty();
    }
    Set<Symbol> now = new HashSet<>(new SymbolTable(copy).defined());
    return variables.stream()
        .filter(each -> !now.contains(each))
        .findFirst()
        .map(each -> "the symbol " + each.name() + " has changed, or is gone");
  }

  /**
   * The address of the first loaded byte that differs and is not excused. The build ID, the index
   * of unwind entries and the addresses of symbol tables are always excused. The {@link #structure}
   * must agree.
   */
  public OptionalLong firstChange(LongPredicate excused) {
    BuildId id = BuildId.of(original);
    Section index = original.section(".eh_frame_hdr").orElse(Section.NONE);
    boolean isIndexInUse =
        copy.segments().stream()
            .anyMatch(
                each -> each.type() == Segment.UNWIND_INDEX && each.address() == index.address());
    for (Segment segment : original.segments().stream().filter(Segment::isLoaded).toList()) {
      long end = segment.offset() + segment.fileSize();
      for (long at = mismatch(segment.offset(), end); at < end; at = mismatch(at + 1, end)) {
        long address = segment.address() + at - segment.offset();
        if (!locatesTables(at)
            && !id.contains(address)
            && !(isIndexInUse && index.contains(address))
            && !excused.test(address)
            && !new ExportComparison(original, copy).locatesTable(at)) {
          return OptionalLong.of(address);
        }
      }
    }
    return OptionalLong.empty();
  }

  private long mismatch(long from, long end) {
    int found = original.slice(from, end - from).mismatch(copy.slice(from, end - from));
    return found < 0 ? end : from + found;
  }
}
