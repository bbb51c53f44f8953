package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import net.fornwall.jelf.ElfException;
import net.fornwall.jelf.ElfFile;
import org.wellworn.support.Problem;

/** A 64-bit, little-endian ELF file, mapped into memory. */
public final class Elf {
  static final long DT_INIT = 12;
  static final long DT_FINI = 13;
  static final long DT_INIT_ARRAY = 25;

  private static final int MAGIC = 0x464c457f;

  private static final long DT_SONAME = 14;
  private static final long DT_FLAGS_1 = 0x6ffffffb;
  private static final long DF_1_PIE = 0x08000000;

  private final Path path;
  private final ByteBuffer bytes;
  private final ElfFile file;
  private final List<Segment> segments;
  private final long end;
  private final List<Section> sections = new ArrayList<>();
  private final Map<String, Section> byName = new HashMap<>();

  private Elf(Path path, MappedByteBuffer mapped) {
    this.path = path;
    this.bytes = mapped.duplicate().order(ByteOrder.LITTLE_ENDIAN);
    this.file = ElfFile.from(mapped);
    segments =
        IntStream.range(0, file.e_phnum)
            .mapToObj(file::getProgramHeader)
            .map(
                p ->
                    new Segment(
                        p.p_type,
                        p.p_flags,
                        p.p_offset,
                        p.p_vaddr,
                        p.p_filesz,
                        p.p_memsz,
                        p.p_align))
            .toList();
    end =
        segments.stream()
            .filter(Segment::isLoaded)
            .mapToLong(each -> each.address() + each.memorySize())
            .max()
            .orElse(0);
    // jelf would parse a section's contents along with its header, which is slow for relocations.
    int names =
        Math.toIntExact(Section.read("", header(Short.toUnsignedInt(file.e_shstrndx))).offset());
    for (int i = 0; i < Short.toUnsignedInt(file.e_shnum); i++) {
      Section section = Section.read(string(bytes, names + header(i).getInt(0)), header(i));
      sections.add(section);
      byName.putIfAbsent(section.name(), section);
    }
  }

  /** Opens a file whose header has been checked, or that BOLT wrote. */
  public static Elf open(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      if (channel.size() > Integer.MAX_VALUE) {
        throw new Problem(
            path + " is larger than 2 GiB",
            "Drop its debug info with 'objcopy --strip-debug', or build it with -gsplit-dwarf.");
      }
      return new Elf(path, channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size()));
    } catch (ElfException
        | IndexOutOfBoundsException
        | ArithmeticException
        | NegativeArraySizeException
        | IllegalArgumentException
        | BufferUnderflowException e) {
      throw damaged(path, e);
    }
  }

  /** Whether a file starts as an ELF file does. */
  public static boolean isElf(Path path) throws IOException {
    try (InputStream in = Files.newInputStream(path)) {
      return buffer(Integer.BYTES).put(in.readNBytes(Integer.BYTES)).getInt(0) == MAGIC;
    }
  }

  public static Problem damaged(Path path, RuntimeException cause) {
    return new Problem(
        path + " is a truncated or damaged ELF file", "Copy or link it again.", cause);
  }

  private ByteBuffer header(int index) {
    return slice(headerPosition(index), Section.HEADER_SIZE);
  }

  /** The zero-ended UTF-8 string at a position. */
  public static String string(ByteBuffer buffer, int at) {
    int end = at;
    while (buffer.get(end) != 0) {
      end++;
    }
    byte[] text = new byte[end - at];
    buffer.get(at, text);
    return new String(text, UTF_8);
  }

  /** The file's path. */
  public Path path() {
    return path;
  }

  /** The first section of this name. */
  public Optional<Section> section(String name) {
    return Optional.ofNullable(byName.get(name));
  }

  /** All sections, by their number. */
  public List<Section> sections() {
    return Collections.unmodifiableList(sections);
  }

  /** The section whose bytes are loaded at an address, or {@link Section#NONE}. */
  public Section sectionAt(long address) {
    for (Section section : sections) {
      if (section.isLoaded() && section.fileSize() > 0 && section.contains(address)) {
        return section;
      }
    }
    return Section.NONE;
  }

  List<Segment> segments() {
    return segments;
  }

  /** The file's size in bytes. */
  public long size() {
    return bytes.limit();
  }

  /** The address after all that the file loads. */
  public long end() {
    return end;
  }

  /** How much of the file, from its start, holds all that it loads. */
  long loadedSize() {
    long headers = file.e_phoff + (long) segments.size() * Segment.HEADER_SIZE;
    return segments.stream()
        .mapToLong(each -> each.offset() + each.fileSize())
        .reduce(headers, Math::max);
  }

  /** The bytes after all that the headers describe, where some programs keep an archive. */
  public ByteBuffer appended() {
    long headers = file.e_shoff + (long) sections.size() * Section.HEADER_SIZE;
    long described =
        sections.stream()
            .filter(each -> each.fileSize() > 0)
            .mapToLong(each -> each.offset() + each.size())
            .reduce(Math.max(headers, loadedSize()), Math::max);
    return slice(described, size() - described);
  }

  long headerPosition(String section) {
    return headerPosition(sections.indexOf(byName.get(section)));
  }

  long headerPosition(int section) {
    return file.e_shoff + (long) section * Section.HEADER_SIZE;
  }

  /** The executable bytes that BOLT leaves free before the first section that it adds, if any. */
  public Section paddingAfterProgramHeaders() {
    long start = addressOf(file.e_phoff) + AddedSegments.RESERVED;
    long end =
        sections.stream()
            .filter(each -> each.isLoaded() && each.end() > start)
            .mapToLong(Section::address)
            .min()
            .orElse(0);
    boolean isUsable =
        end > start
            && segments.stream()
                .anyMatch(
                    each ->
                        each.isExecutable()
                            && each.address() <= start
                            && end <= each.address() + each.fileSize());
    return isUsable ? Section.code("", start, end - start) : Section.NONE;
  }

  long programHeadersOffset() {
    return file.e_phoff;
  }

  /** Whether it is always loaded at the same address, so that its pointers need no relocations. */
  public boolean hasFixedAddress() {
    return file.e_type == ElfFile.ET_EXEC;
  }

  /** Whether there is a section of this name. */
  public boolean has(String name) {
    return byName.containsKey(name);
  }

  /** A section's bytes, little-endian; none if there is no such section. */
  public ByteBuffer contents(String name) {
    Section section = section(name).orElse(Section.NONE);
    return slice(section.offset(), section.size());
  }

  /** A copy of a section's bytes, which can be changed. */
  public ByteBuffer copyOf(String name) {
    ByteBuffer contents = contents(name);
    return buffer(contents.limit()).put(contents).flip();
  }

  /** The bytes that are loaded at an address; none if the file holds no such range. */
  public ByteBuffer loaded(long address, long size) {
    long offset = offsetOf(address, size);
    return offset < 0 ? slice(0, 0) : slice(offset, size);
  }

  /** Where in the file a range of addresses is, or -1. */
  public long offsetOf(long address, long size) {
    for (Segment load : segments) {
      long into = address - load.address();
      if (load.isLoaded() && into >= 0 && size >= 0 && into <= load.fileSize() - size) {
        return load.offset() + into;
      }
    }
    return -1;
  }

  /** The address at which a byte of the file is loaded, or -1. */
  public long addressOf(long offset) {
    return segments.stream()
        .filter(s -> s.isLoaded() && offset >= s.offset() && offset < s.offset() + s.fileSize())
        .mapToLong(load -> load.address() + offset - load.offset())
        .findFirst()
        .orElse(-1);
  }

  ByteBuffer slice(long offset, long size) {
    try {
      return bytes
          .slice(Math.toIntExact(offset), Math.toIntExact(size))
          .order(ByteOrder.LITTLE_ENDIAN);
    } catch (IndexOutOfBoundsException | ArithmeticException e) {
      throw damaged(path, e);
    }
  }

  /** Where in the file the program header of the smallest segment of a type is. */
  OptionalLong programHeader(int type) {
    return segments.stream()
        .filter(segment -> segment.type() == type)
        .sorted(Comparator.comparingLong(segment -> segment.fileSize()))
        .mapToLong(segment -> file.e_phoff + (long) segments.indexOf(segment) * file.e_phentsize)
        .findFirst();
  }

  /** The build ID in hexadecimal; empty if there is none. */
  public String buildId() {
    return BuildId.of(this).text();
  }

  /** An empty little-endian buffer. */
  public static ByteBuffer buffer(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Whether it names a loader to run it. */
  public boolean hasInterpreter() {
    return programHeader(Segment.INTERPRETER).isPresent();
  }

  /** Whether it has a start-up function (DT_INIT). */
  public boolean hasInit() {
    return dynamicPosition(DT_INIT).isPresent();
  }

  /** The addresses at which the loader starts code: the entry point, DT_INIT and DT_FINI. */
  public long[] startAddresses() {
    return LongStream.of(entry(), dynamic(DT_INIT).orElse(0), dynamic(DT_FINI).orElse(0))
        .filter(address -> address != 0)
        .toArray();
  }

  /** Whether it has the symbols and relocations that {@code --emit-relocs} keeps. */
  public boolean hasRelocations() {
    return has(".symtab") && has(".rela.text");
  }

  /** The address at which execution starts. */
  public long entry() {
    return file.e_entry;
  }

  /** Whether this is a shared library, as opposed to an executable, position-independent or not. */
  public boolean isLibrary() {
    return file.e_type == ElfFile.ET_DYN
        && (dynamic(DT_FLAGS_1).orElse(0) & DF_1_PIE) == 0
        && (soname().isPresent() || !hasInterpreter() || entry() == 0);
  }

  /** The name under which programs ask for this library. */
  public Optional<String> soname() {
    OptionalLong at = dynamic(DT_SONAME);
    try {
      return at.isPresent()
          ? Optional.of(string(contents(".dynstr"), (int) at.getAsLong()))
          : Optional.empty();
    } catch (IndexOutOfBoundsException e) {
      throw damaged(path, e);
    }
  }

  /** Whether it looks for libraries relative to its own folder. */
  public boolean usesOrigin() {
    String names = ISO_8859_1.decode(contents(".dynstr")).toString();
    return names.contains("$ORIGIN") || names.contains("${ORIGIN}");
  }

  OptionalLong dynamic(long tag) {
    return dynamicPosition(tag).stream().map(at -> bytes.getLong((int) at + 8)).findFirst();
  }

  /** Where in the file the dynamic section has this tag. */
  OptionalLong dynamicPosition(long tag) {
    LongBuffer entries = contents(".dynamic").asLongBuffer();
    for (int i = 0; i + 1 < entries.limit() && entries.get(i) != 0; i += 2) {
      if (entries.get(i) == tag) {
        return OptionalLong.of(section(".dynamic").orElseThrow().offset() + (long) i * Long.BYTES);
      }
    }
    return OptionalLong.empty();
  }
}
