package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfHeader;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;
import org.wellworn.elf.SymbolTable;
import org.wellworn.support.Problem;

/** Decides whether Wellworn can work on a file, and says how to fix one that it cannot. */
public final class InputCheck {
  /** The section that holds {@code struct stamp} of launcher.c, and marks a launcher as one. */
  public static final String LAUNCHER_SECTION = ".wellworn.stamp";

  /**
   * The section that holds the stamp of hook.c, and marks an executable that has the start hook.
   */
  public static final String HOOK_SECTION = ".wellworn.install";

  private static final String RELINK =
      "Link it with -Wl,--emit-relocs (for Rust, -C link-arg=-Wl,--emit-relocs) and do not strip it.";

  private static final long JUMP_REACH = Integer.MAX_VALUE - (8 << 20);

  private InputCheck() {}

  /** Opens an executable or shared library that BOLT can rewrite, or throws the reason why not. */
  public static Elf inspect(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new Problem(
          file + (Files.exists(file) ? " is not a regular file" : " does not exist"),
          "Give the path of the program's executable.");
    }
    ElfHeader.check(file, RELINK);
    Elf elf = Elf.open(file);
    if (elf.has(LAUNCHER_SECTION) || elf.has(HOOK_SECTION)) {
      throw new Problem(
          file + " was put there by 'wellworn install', and is not the original",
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
    checkRecoverable(file, elf);
    SymbolTable symbols = elf.has(".symtab") ? new SymbolTable(elf) : SymbolTable.dynamic(elf);
    if (symbols.find("__asan_init").isPresent()
        || symbols.find("__llvm_coverage_mapping").isPresent()) {
      throw new Problem(
          file + " is built with AddressSanitizer or for coverage, which BOLT refuses",
          "Use a build without -fsanitize=address and -fcoverage-mapping.");
    }
    return elf;
  }

  private static void checkRecoverable(Path file, Elf elf) throws IOException {
    ElfHeader.checkLayout(elf);
    Optional<String> excluded = ExcludedFiles.reason(file);
    if (excluded.isPresent()) {
      throw new Problem(
          file + " is never rewritten: " + excluded.get(),
          "Tune the program's other files instead.");
    }
    if (!elf.section(".text").orElse(Section.NONE).isCode()
        || !(elf.has(".eh_frame") || elf.hasRelocations())) {
      throw new Problem(file + " has neither relocations nor code with an unwind table", RELINK);
    }
    if (elf.end() - elf.section(".text").orElseThrow().address() > JUMP_REACH) {
      throw new Problem(
          file + " takes up nearly 2 GiB or more, so moved code would be out of the reach of jumps",
          "Allocate its largest arrays at run time.");
    }
  }

  /** Refuses a binary whose runs cannot be counted, though it could be rewritten. */
  public static void requireCountable(Elf elf) {
    if (elf.isLibrary() && !elf.hasInit() && Relocation.firstConstructor(elf) == 0) {
      throw new Problem(
          "the library has no start-up function (DT_INIT) and no constructor, from which counting could begin",
          "Link it without -nostartfiles and -nostdlib.");
    }
  }
}
