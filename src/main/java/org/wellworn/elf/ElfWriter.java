package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.UTF_8;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntList;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.wellworn.support.Problem;

/**
 * Writes a copy of a file with other sections, and perhaps with further segments. All that the file
 * loads keeps its bytes and its place, and data that was appended to it stays at the end.
 */
public final class ElfWriter {
  private static final int SHN_ABS = 0xfff1;

  private static final int MOST_SECTIONS = 0xff00;
  private static final long PAGE = 4096;

  private final Elf base;
  private final List<Entry> entries = new ArrayList<>();

  /** The sections that are not loaded, which come last. */
  private final List<Entry> unloaded = new ArrayList<>();

  private @Nullable AddedSegments added;

  /** The contents of the sections that {@link #load} has added, by their address. */
  private final NavigableMap<Long, ByteBuffer> loaded = new TreeMap<>();

  /**
   * A section of the copy. It refers to others by name, since their numbers change.
   *
   * @param contents null for a section that lies in a segment, and is written with it
   */
  private record Entry(
      String name,
      Section header,
      long offset,
      @Nullable ByteBuffer contents,
      String link,
      String info) {}

  /**
   * Starts with all that {@code base} has but the sections that are not loaded and not wanted. The
   * loaded ones keep their numbers, to which exported symbols refer.
   */
  public ElfWriter(Elf base, Predicate<Section> wanted) {
    this.base = base;
    for (Section section : base.sections()) {
      boolean isRebuilt =
          section.type() == Section.SYMTAB
              || section.type() == Section.STRTAB
              || section.type() == Section.RELA
              || section.type() == 0;
      if (section.isLoaded()) {
        entries.add(entry(base, section, section.offset(), null));
      } else {
        entries.add(entry(base, Section.NONE, 0, null));
        if (!isRebuilt && wanted.test(section)) {
          copy(base, section);
        }
      }
    }
    while (entries.size() > 1 && !entries.get(entries.size() - 1).header.isLoaded()) {
      entries.remove(entries.size() - 1);
    }
  }

  /** Closes the gaps in the numbers of the sections, on which BOLT crashes. */
  public void renumber() {
    entries.subList(1, entries.size()).removeIf(entry -> !entry.header.isLoaded());
  }

  private static Entry entry(
      Elf file, Section section, long offset, @Nullable ByteBuffer contents) {
    boolean infoIsSection =
        section.type() == Section.RELA || (section.flags() & Section.INFO_LINK) != 0;
    String info = infoIsSection ? nameOf(file, section.info()) : "";
    return new Entry(section.name(), section, offset, contents, nameOf(file, section.link()), info);
  }

  private static String nameOf(Elf file, int index) {
    return index > 0 && index < file.sections().size() ? file.sections().get(index).name() : "";
  }

  /** Adds a section that another file has and does not load. */
  public void copy(Elf other, Section section) {
    unloaded.add(entry(other, section, 0, other.slice(section.offset(), section.fileSize())));
  }

  /**
   * Adds the segments that another file loads from an address on, with their sections, and lets its
   * unwind table replace this one's. A section whose name is taken over gets a prefix.
   */
  public void addSegments(Elf other, long from, String prefix, MovedExports exports) {
    AddedSegments segments = new AddedSegments(base, other, from, exports.bytes());
    added = segments;
    entries.add(entry(base, segments.tableSection(), segments.tableSection().offset(), null));
    for (Section section : other.sections()) {
      if (section.isLoaded() && section.address() >= from && section.size() > 0) {
        rename(section.name(), prefix);
        entries.add(entry(other, segments.grown(section), segments.offsetOf(section), null));
      }
    }
    Section tables = segments.constantsSection(MovedExports.SECTION);
    if (tables.size() > 0) {
      entries.add(entry(base, tables, tables.offset(), null));
    }
  }

  private void rename(String name, String prefix) {
    entries.replaceAll(
        old ->
            old.name.equals(name)
                ? new Entry(prefix + name, old.header, old.offset, old.contents, old.link, old.info)
                : old);
  }

  /** The address of the first section that {@link #load} takes; empty if it can take none. */
  public static OptionalLong freeAddress(Elf base) {
    return spareHeader(base).stream().map(any -> (base.end() + PAGE - 1) & -PAGE).findFirst();
  }

  private static OptionalLong spareHeader(Elf base) {
    OptionalLong stack = base.programHeader(Segment.STACK);
    return stack.isPresent() ? stack : base.programHeader(Segment.NOTE);
  }

  /**
   * Loads a section above all others. Its segment takes over the program header of another, so the
   * copy must not be run. A section whose name is taken over gets a prefix.
   */
  public void load(Section section, ByteBuffer contents, String prefix) {
    rename(section.name(), prefix);
    loaded.put(section.address(), contents);
    entries.add(new Entry(section.name(), section, loadedOffset(section.address()), null, "", ""));
  }

  private long loadedOffset(long address) {
    return ((base.loadedSize() + PAGE - 1) & -PAGE) + address - loaded.firstKey();
  }

  private long writeLoaded(FileChannel out) throws IOException {
    long start = loadedOffset(loaded.firstKey());
    long end = start;
    for (Map.Entry<Long, ByteBuffer> section : loaded.entrySet()) {
      end = put(out, loadedOffset(section.getKey()), section.getValue());
    }
    Segment segment = Segment.executable(start, loaded.firstKey(), end - start);
    put(out, spareHeader(base).orElseThrow(), segment.header());
    return end;
  }

  /** Names a range of the added segments that has no section yet. */
  public void describe(Section section) {
    entries.add(
        new Entry(
            section.name(),
            section,
            Objects.requireNonNull(added).offsetOf(section.address()),
            null,
            "",
            ""));
  }

  /** Adds a section that is not loaded. */
  public void add(String name, ByteBuffer contents) {
    add(name, Section.PROGBITS, contents, 0, 0, "", "");
  }

  /** Adds a section that is not loaded, with the name, type and flags of a header. */
  public void add(Section header, ByteBuffer contents) {
    unloaded.add(new Entry(header.name(), header.resized(contents.limit()), 0, contents, "", ""));
  }

  private void add(
      String name,
      int type,
      ByteBuffer contents,
      int entrySize,
      int count,
      String link,
      String info) {
    long flags = info.isEmpty() ? 0 : Section.INFO_LINK;
    int alignment = entrySize == 0 ? 1 : Long.BYTES;
    Section header =
        new Section(name, type, flags, 0, 0, contents.limit(), 0, count, alignment, entrySize);
    unloaded.add(new Entry(name, header, 0, contents, link, info));
  }

  /** Adds the relocations that a linker would have kept for a section. */
  public void addRelocations(Section section, List<Relocation> relocations) {
    add(
        ".rela" + section.name(),
        Section.RELA,
        Relocation.table(relocations),
        Relocation.SIZE,
        0,
        ".symtab",
        section.name());
  }

  /**
   * Adds the relocations that the file has and does not load. Their symbols must keep their
   * numbers.
   */
  public void keepRelocations() {
    base.sections().stream()
        .filter(section -> section.type() == Section.RELA && !section.isLoaded())
        .forEach(section -> copy(base, section));
  }

  /**
   * Adds the symbol table, after any segments. Local symbols come first, numbered from 1 in order.
   */
  public void addSymbols(List<Symbol> symbols) {
    NavigableMap<Long, Integer> sections = new TreeMap<>();
    for (int i = 0; i < entries.size(); i++) {
      Section section = entries.get(i).header;
      if (section.isLoaded() && section.size() > 0 && !section.name().equals(".tbss")) {
        sections.put(section.address(), i);
      }
    }
    ByteArrayOutputStream names = new ByteArrayOutputStream();
    names.write(0);
    ByteBuffer table =
        Elf.buffer((symbols.size() + 1) * SymbolTable.ENTRY_SIZE).position(SymbolTable.ENTRY_SIZE);
    for (Symbol symbol :
        symbols.stream().sorted(Comparator.comparing(each -> !each.isLocal())).toList()) {
      Map.Entry<Long, Integer> section = sections.floorEntry(symbol.address());
      int found = section == null ? SHN_ABS : section.getValue();
      table.putInt(append(names, symbol.name()));
      table.put((byte) (symbol.type() | symbol.binding() << 4)).put((byte) symbol.visibility());
      table.putShort((short) (symbol.section() == Symbol.BY_ADDRESS ? found : symbol.section()));
      table.putLong(symbol.address()).putLong(symbol.size());
    }
    int locals = 1 + (int) symbols.stream().filter(Symbol::isLocal).count();
    add(".symtab", Section.SYMTAB, table.flip(), SymbolTable.ENTRY_SIZE, locals, ".strtab", "");
    add(".strtab", Section.STRTAB, ByteBuffer.wrap(names.toByteArray()), 0, 0, "", "");
  }

  private static int append(ByteArrayOutputStream strings, String text) {
    int at = strings.size();
    strings.writeBytes((text + "\0").getBytes(UTF_8));
    return at;
  }

  /** Writes the copy, once. */
  public void write(Path file) throws IOException {
    ByteArrayOutputStream names = new ByteArrayOutputStream();
    IntList nameOffsets = new IntArrayList();
    Stream.concat(entries.stream(), unloaded.stream())
        .forEach(entry -> nameOffsets.add(append(names, entry.name)));
    nameOffsets.add(append(names, ".shstrtab"));
    add(".shstrtab", Section.STRTAB, ByteBuffer.wrap(names.toByteArray()), 0, 0, "", "");
    entries.addAll(unloaded);
    if (entries.size() >= MOST_SECTIONS) {
      throw new Problem(base.path() + " has too many sections", "Link it without -Wl,--unique.");
    }
    Map<String, Integer> indexes = new HashMap<>();
    entries.forEach(entry -> indexes.putIfAbsent(entry.name, entries.indexOf(entry)));
    Files.deleteIfExists(file);
    try (FileChannel out =
        FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      long end = put(out, 0, base.slice(0, base.loadedSize()));
      end = added == null ? end : added.write(out);
      end = loaded.isEmpty() ? end : writeLoaded(out);
      ByteBuffer headers = Elf.buffer(entries.size() * Section.HEADER_SIZE);
      for (int i = 0; i < entries.size(); i++) {
        Entry entry = entries.get(i);
        Section header = entry.header;
        long offset = entry.contents == null ? entry.offset : (end + 7) & -8;
        end = entry.contents == null ? end : put(out, offset, entry.contents);
        headers.putInt(nameOffsets.getInt(i)).putInt(header.type()).putLong(header.flags());
        headers.putLong(header.address()).putLong(offset).putLong(header.size());
        headers.putInt(indexes.getOrDefault(entry.link, 0));
        headers.putInt(entry.info.isEmpty() ? header.info() : indexes.getOrDefault(entry.info, 0));
        headers.putLong(header.alignment()).putLong(header.entrySize());
      }
      long table = (end + 7) & -8;
      put(out, put(out, table, headers.flip()), base.appended());
      put(out, ElfHeader.SECTIONS_AT, Elf.buffer(Long.BYTES).putLong(0, table));
      ByteBuffer counts = Elf.buffer(Integer.BYTES).putShort((short) entries.size());
      put(out, ElfHeader.SECTION_COUNT_AT, counts.putShort((short) (entries.size() - 1)).flip());
    }
  }

  /** Writes bytes at a position, and returns the position after them. */
  static long put(FileChannel out, long position, ByteBuffer bytes) throws IOException {
    long at = position;
    for (ByteBuffer rest = bytes.duplicate(); rest.hasRemaining(); ) {
      at += out.write(rest, at);
    }
    return at;
  }
}
