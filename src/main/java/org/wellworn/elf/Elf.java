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
import java.util.Comparator;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import net.fornwall.jelf.ElfException;
import net.fornwall.jelf.ElfFile;
import net.fornwall.jelf.ElfSegment;
import org.wellworn.support.Problem;

/** A 64-bit, little-endian ELF file, mapped into memory. */
public final class Elf {
  static final long DT_INIT = 12;
  private static final int MAGIC = 0x464c457f;
  private static final int NOTE_HEADER_SIZE = 16;
  private static final long DT_INIT_ARRAY = 25;
  private static final long DT_SONAME = 14;
  private static final long DT_FLAGS_1 = 0x6ffffffb;
  private static final long DF_1_PIE = 0x08000000;

  private final Path path;
  private final ByteBuffer bytes;
  private final ElfFile file;
  private final List<ElfSegment> segments;
  private final Map<String, Section> sections = new HashMap<>();

  /** Where a section lies in memory and in the file. */
  public record Section(long address, long offset, long size) {
    /** Whether its bytes include an address. */
    public boolean contains(long other) {
      return other >= address && other < address + size;
    }
  }

  private Elf(Path path, MappedByteBuffer mapped) {
    this.path = path;
    this.bytes = mapped.duplicate().order(ByteOrder.LITTLE_ENDIAN);
    this.file = ElfFile.from(mapped);
    segments = IntStream.range(0, file.e_phnum).mapToObj(file::getProgramHeader).toList();
    // jelf would parse a section's contents along with its header, which is slow for relocations.
    int names = Math.toIntExact(header(Short.toUnsignedInt(file.e_shstrndx)).offset());
    for (int i = 0; i < Short.toUnsignedInt(file.e_shnum); i++) {
      sections.putIfAbsent(string(bytes, names + bytes.getInt(headerAt(i))), header(i));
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

  private int headerAt(int index) {
    return Math.toIntExact(file.e_shoff + (long) index * file.e_shentsize);
  }

  private Section header(int index) {
    int at = headerAt(index);
    return new Section(bytes.getLong(at + 16), bytes.getLong(at + 24), bytes.getLong(at + 32));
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
    return Optional.ofNullable(sections.get(name));
  }

  /** Whether there is a section of this name. */
  public boolean has(String name) {
    return sections.containsKey(name);
  }

  /** A section's bytes, little-endian; none if there is no such section. */
  public ByteBuffer contents(String name) {
    Section section = section(name).orElse(new Section(0, 0, 0));
    return slice(section.offset(), section.size());
  }

  /** The bytes that are loaded at an address; none if the file holds no such range. */
  public ByteBuffer loaded(long address, long size) {
    for (ElfSegment load : segments) {
      if (load.p_type == ElfSegment.PT_LOAD
          && address >= load.p_vaddr
          && address + size <= load.p_vaddr + load.p_filesz) {
        return slice(load.p_offset + address - load.p_vaddr, size);
      }
    }
    return slice(0, 0);
  }

  /** The address at which a byte of the file is loaded, or -1. */
  public long addressOf(long offset) {
    return segments.stream()
        .filter(
            s ->
                s.p_type == ElfSegment.PT_LOAD
                    && offset >= s.p_offset
                    && offset < s.p_offset + s.p_filesz)
        .mapToLong(load -> load.p_vaddr + offset - load.p_offset)
        .findFirst()
        .orElse(-1);
  }

  private ByteBuffer slice(long offset, long size) {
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
        .filter(segment -> segment.p_type == type)
        .sorted(Comparator.comparingLong(segment -> segment.p_filesz))
        .mapToLong(segment -> file.e_phoff + (long) segments.indexOf(segment) * file.e_phentsize)
        .findFirst();
  }

  /** The build ID in hexadecimal; empty if there is none. */
  public String buildId() {
    ByteBuffer note = contents(".note.gnu.build-id");
    byte[] id = new byte[Math.max(0, note.limit() - NOTE_HEADER_SIZE)];
    note.get(note.limit() - id.length, id);
    return HexFormat.of().formatHex(id);
  }

  static ByteBuffer buffer(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Whether it names a loader to run it. */
  public boolean hasInterpreter() {
    return programHeader(ElfSegment.PT_INTERP).isPresent();
  }

  /** Whether it has a start-up function (DT_INIT). */
  public boolean hasInit() {
    return dynamicPosition(DT_INIT).isPresent();
  }

  /** Whether it has a list of constructors (DT_INIT_ARRAY). */
  public boolean hasInitArray() {
    return dynamicPosition(DT_INIT_ARRAY).isPresent();
  }

  /** The address at which execution starts. */
  public long entry() {
    return file.e_entry;
  }

  /** Whether this is a shared library, as opposed to an executable, position-independent or not. */
  public boolean isLibrary() {
    return file.e_type == ElfFile.ET_DYN
        && (dynamic(DT_FLAGS_1).orElse(0) & DF_1_PIE) == 0
        && (soname().isPresent() || !hasInterpreter());
  }

  /** The name under which programs ask for this library. */
  public Optional<String> soname() {
    OptionalLong at = dynamic(DT_SONAME);
    return at.isPresent()
        ? Optional.of(string(contents(".dynstr"), (int) at.getAsLong()))
        : Optional.empty();
  }

  /** Whether it looks for libraries relative to its own folder. */
  public boolean usesOrigin() {
    String names = ISO_8859_1.decode(contents(".dynstr")).toString();
    return names.contains("$ORIGIN") || names.contains("${ORIGIN}");
  }

  private OptionalLong dynamic(long tag) {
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
