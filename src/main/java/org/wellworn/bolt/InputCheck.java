package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import net.fornwall.jelf.ElfFile;
import org.wellworn.elf.Elf;
import org.wellworn.support.Problem;

/** Decides whether Wellworn can work on a file, and says how to mend one that it cannot. */
public final class InputCheck {
  /** The section that holds {@code struct stamp} of launcher.c, and marks a launcher as one. */
  public static final String LAUNCHER_SECTION = ".wellworn.stamp";

  private static final int ELF_MAGIC = 0x464c457f;
  private static final int HEADER_SIZE = 64;
  private static final int X86_64 = 62;
  private static final Map<Integer, String> MACHINES =
      Map.of(
          3,
          "32-bit x86",
          X86_64,
          "the x32 ABI",
          40,
          "32-bit ARM",
          183,
          "AArch64",
          243,
          "RISC-V",
          21,
          "PowerPC",
          8,
          "MIPS");
  private static final String RELINK =
      "Link it with -Wl,--emit-relocs (for Rust, -C link-arg=-Wl,--emit-relocs) and do not strip it.";

  private InputCheck() {}

  /** Opens an executable or shared library that BOLT can rewrite, or throws the reason why not. */
  public static Elf inspect(Path file) throws IOException {
    checkHeader(file, header(file));
    Elf elf = Elf.open(file);
    if (elf.has(LAUNCHER_SECTION)) {
      throw new Problem(
          file + " is Wellworn's launcher, not the program",
          "Run 'wellworn uninstall NAME' to put the program back; 'wellworn status' lists the names.");
    }
    if (elf.has(".note.bolt_info") || elf.has(".bolt.org.text")) {
      throw new Problem(
          file + " is BOLT's own output, which cannot be rewritten again",
          "Use the original binary, as the linker wrote it.");
    }
    if (elf.has(".go.buildinfo") || elf.has(".gopclntab") || elf.has(".note.go.buildid")) {
      throw new Problem(
          file + " is a Go program, whose runtime breaks when functions move",
          "Use Go's own profile-guided build instead: go build -pgo=FILE.");
    }
    if (!elf.has(".symtab")) {
      throw new Problem(file + " is stripped: it has no symbol table", RELINK);
    }
    if (!elf.has(".rela.text")) {
      throw new Problem(file + " has no relocations, which are needed to move its code", RELINK);
    }
    String symbols = ISO_8859_1.decode(elf.contents(".strtab")).toString();
    if (symbols.contains("\0__asan_init") || symbols.contains("\0__llvm_coverage_mapping")) {
      throw new Problem(
          file + " is built with AddressSanitizer or for coverage, which BOLT refuses",
          "Use a build without -fsanitize=address and -fcoverage-mapping.");
    }
    return elf;
  }

  /** Refuses a binary whose runs this BOLT cannot count, though it could rewrite it. */
  public static void requireCountable(Elf elf, Bolt bolt) {
    if (elf.isLibrary()) {
      StartHook.requireHook(elf, bolt.version());
    }
  }

  /** Whether a file starts as an ELF file does. */
  static boolean isElf(Path file) throws IOException {
    ByteBuffer header = header(file);
    return header.limit() >= 4 && header.getInt(0) == ELF_MAGIC;
  }

  private static ByteBuffer header(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new Problem(
          file + (Files.exists(file) ? " is not a regular file" : " does not exist"),
          "Give the path of the program's executable.");
    }
    try (InputStream in = Files.newInputStream(file)) {
      return ByteBuffer.wrap(in.readNBytes(HEADER_SIZE)).order(ByteOrder.LITTLE_ENDIAN);
    }
  }

  private static void checkHeader(Path file, ByteBuffer header) {
    if (header.limit() >= 2 && header.get(0) == '#' && header.get(1) == '!') {
      throw new Problem(
          file + " is a script, not a native program",
          "Use the interpreter that its first line names, or the binary that it starts.");
    }
    if (header.limit() < 4 || header.getInt(0) != ELF_MAGIC) {
      throw new Problem(
          file + " is not an ELF file", "Give a native x86-64 Linux executable or shared library.");
    }
    if (header.limit() < HEADER_SIZE) {
      throw Elf.damaged(file, new BufferUnderflowException());
    }
    int machine = header.getShort(18);
    if (machine != X86_64 || header.get(4) != 2 || header.get(5) != 1) {
      throw new Problem(
          file
              + " is built for another architecture ("
              + MACHINES.getOrDefault(machine, "ELF machine " + machine)
              + ")",
          "Use an x86-64 build: that is the only architecture that Wellworn rewrites.");
    }
    int type = header.getShort(16);
    if (type != ElfFile.ET_EXEC && type != ElfFile.ET_DYN) {
      throw new Problem(file + " is an object file or a core dump, not a linked program", RELINK);
    }
    if (header.getShort(60) == 0) {
      throw new Problem(file + " is stripped: it has no sections", RELINK);
    }
  }
}
