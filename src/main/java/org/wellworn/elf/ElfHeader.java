package org.wellworn.elf;

import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import net.fornwall.jelf.ElfFile;
import org.wellworn.support.Problem;

/** Checks the first bytes of a file. jelf would not say what is wrong with one that it rejects. */
public final class ElfHeader {
  static final int ENTRY_AT = 24;
  static final int SEGMENTS_AT = 32;
  static final int SECTIONS_AT = 40;
  static final int SEGMENT_COUNT_AT = 56;
  static final int SECTION_COUNT_AT = 60;
  private static final int SIZE = 64;
  private static final int ADDRESS_BITS = 47;
  private static final int X86_64 = 62;

  private ElfHeader() {}

  /**
   * Refuses all but a linked x86-64 file with sections, giving {@code relink} as the fix if it may
   * help.
   */
  public static void check(Path file, String relink) throws IOException {
    ByteBuffer header;
    try (InputStream in = Files.newInputStream(file)) {
      header = Elf.buffer(SIZE).put(in.readNBytes(SIZE));
    }
    if (header.get(0) == '#' && header.get(1) == '!') {
      throw new Problem(
          file + " is a script, not a native program",
          "Use the interpreter that its first line names, or the binary that it starts.");
    } else if (!Elf.isElf(file)) {
      throw new Problem(
          file + " is not an ELF file", "Give a native x86-64 Linux executable or shared library.");
    } else if (header.hasRemaining()) {
      throw Elf.damaged(file, new BufferUnderflowException());
    } else if (header.getShort(18) != X86_64 || header.get(4) != 2 || header.get(5) != 1) {
      throw new Problem(
          file + " is built for another architecture (" + machine(header.getShort(18)) + ")",
          "Use an x86-64 build: that is the only architecture that Wellworn rewrites.");
    } else if (header.getShort(16) != ElfFile.ET_EXEC && header.getShort(16) != ElfFile.ET_DYN) {
      throw new Problem(file + " is an object file or a core dump, not a linked program", relink);
    } else if (header.getShort(SECTION_COUNT_AT) == 0) {
      throw new Problem(file + " is stripped: it has no sections", relink);
    }
  }

  /** Refuses a file whose sections do not lie where its segments load them. */
  public static void checkLayout(Elf elf) {
    boolean fits = elf.loadedSize() <= elf.size() && elf.end() > 0;
    for (Segment segment : elf.segments()) {
      fits &=
          (segment.offset() | segment.address() | segment.fileSize() | segment.memorySize())
                  >>> ADDRESS_BITS
              == 0;
    }
    for (Section section : elf.sections()) {
      fits &= (section.offset() | section.address() | section.size()) >>> ADDRESS_BITS == 0;
      if (section.fileSize() > 0) {
        fits &= section.offset() + section.size() <= elf.size();
        fits &=
            !section.isLoaded()
                || elf.offsetOf(section.address(), section.size()) == section.offset();
      }
    }
    if (!fits) {
      throw Elf.damaged(elf.path(), new IndexOutOfBoundsException());
    }
  }

  private static String machine(int number) {
    return switch (number) {
      case 3 -> "32-bit x86";
      case 8 -> "MIPS";
      case 21 -> "PowerPC";
      case 40 -> "32-bit ARM";
      case X86_64 -> "the x32 ABI";
      case 183 -> "AArch64";
      case 243 -> "RISC-V";
      default -> "ELF machine " + number;
    };
  }
}
