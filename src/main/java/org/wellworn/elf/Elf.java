package org.wellworn.elf;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.fornwall.jelf.ElfException;
import net.fornwall.jelf.ElfFile;
import net.fornwall.jelf.ElfSegment;
import org.wellworn.support.Problem;

/** A 64-bit, little-endian ELF file, mapped into memory. */
public final class Elf {
  static final int SYMBOL_SIZE = 24;
  public static final int RELOCATION_SIZE = 24;
  public static final int PROGRAM_HEADER_SIZE = 56;

  private static final long DT_SONAME = 14;
  private static final long DT_FLAGS_1 = 0x6ffffffb;
  private static final long DF_1_PIE = 0x08000000;

  private final Path path;
  private final ByteBuffer bytes;
  private final ElfFile file;
  private final Map<String, Section> sections = new HashMap<>();

  /** Where a section lies in memory and in the file. */
  public record Section(long address, long offset, long size) {}

  /** Where a program header lies in the file, and the size of the segment that it describes. */
  public record ProgramHeader(long position, long size) {}

  private Elf(Path path, MappedByteBuffer mapped) {
    this.path = path;
    this.bytes = mapped.duplicate().order(ByteOrder.LITTLE_ENDIAN);
    this.file = ElfFile.from(mapped);
    // jelf parses a section's contents along with its header, which is slow for relocations.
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
    return segments(ElfSegment.PT_LOAD)
        .filter(load -> address >= load.p_vaddr && address + size <= load.p_vaddr + load.p_filesz)
        .findFirst()
        .map(load -> slice(load.p_offset + address - load.p_vaddr, size))
        .orElseGet(() -> slice(0, 0));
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

  private Stream<ElfSegment> segments(int type) {
    return IntStream.range(0, file.e_phnum)
        .mapToObj(file::getProgramHeader)
        .filter(segment -> segment.p_type == type);
  }

  /** The program headers of one type. */
  public List<ProgramHeader> programHeaders(int type) {
    return IntStream.range(0, file.e_phnum)
        .filter(index -> file.getProgramHeader(index).p_type == type)
        .mapToObj(
            index ->
                new ProgramHeader(
                    file.e_phoff + (long) index * file.e_phentsize,
                    file.getProgramHeader(index).p_filesz))
        .toList();
  }

  /** The value of the last symbol of this name, of whatever type or section. */
  public OptionalLong symbol(String name) {
    ByteBuffer table = contents(".symtab");
    ByteBuffer names = contents(".strtab");
    for (int at = table.limit() - SYMBOL_SIZE; at >= 0; at -= SYMBOL_SIZE) {
      if (string(names, table.getInt(at)).equals(name)) {
        return OptionalLong.of(table.getLong(at + 8));
      }
    }
    return OptionalLong.empty();
  }

  /** An empty little-endian buffer. */
  public static ByteBuffer buffer(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Changes bytes of the file, which must be a copy of our own that nothing runs yet. */
  public void overwrite(long position, ByteBuffer replacement) throws IOException {
    try (FileChannel channel = FileChannel.open(path, StandardOpenOption.WRITE)) {
      channel.position(position);
      while (replacement.hasRemaining()) {
        channel.write(replacement);
      }
    }
  }

  /** The address at which execution starts. */
  public long entry() {
    return file.e_entry;
  }

  /** Whether this is a shared library, as opposed to an executable, position-independent or not. */
  public boolean isLibrary() {
    return file.e_type == ElfFile.ET_DYN
        && (dynamic(DT_FLAGS_1).orElse(0) & DF_1_PIE) == 0
        && (soname().isPresent() || segments(ElfSegment.PT_INTERP).findAny().isEmpty());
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
  public OptionalLong dynamicPosition(long tag) {
    LongBuffer entries = contents(".dynamic").asLongBuffer();
    for (int i = 0; i + 1 < entries.limit() && entries.get(i) != 0; i += 2) {
      if (entries.get(i) == tag) {
        return OptionalLong.of(section(".dynamic").orElseThrow().offset() + (long) i * Long.BYTES);
      }
    }
    return OptionalLong.empty();
  }
}
