package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.elf.SymbolTable;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Subprocess;

/** Recognizes the files that are never rewritten, although BOLT might accept them. */
public final class ExcludedFiles {
  private static final int SET_USER_OR_GROUP = 06000;

  private static final Pattern LOADER = Pattern.compile("ld-(linux|musl).*|ld(64)?\\.so.*");
  private static final Pattern C_LIBRARY =
      Pattern.compile(
          "lib(c|m|mvec|dl|rt|pthread|util|anl|resolv|BrokenLocale|c\\.musl-\\w+)\\.so(\\.\\d+)?");

  private static final String CHECKS_ITSELF = "it checks its own bytes, or is signed";
  private static final String DEPENDS_ON_LAYOUT =
      "it has %s, whose runtime depends on where the code lies";

  /**
   * The marks of one kind of file.
   *
   * @param symbols the starts of names, which it defines or uses
   * @param texts strings in its constant data, for files that keep no such symbol
   */
  private record Kind(
      String reason, List<String> sections, List<String> symbols, List<String> texts) {}

  private static final List<Kind> KINDS =
      List.of(
          layout(
              "Go code",
              List.of(".go.buildinfo", ".gopclntab", ".note.go.buildid"),
              List.of(),
              List.of()),
          layout(
              "Haskell code from GHC",
              List.of(),
              List.of("stg_ap_", "stg_upd_frame_info"),
              List.of("\0GHCRTS\0")),
          layout("OCaml code", List.of(), List.of("caml_call_gc", "caml_frametable"), List.of()),
          layout(
              "V8's embedded code",
              List.of(),
              List.of("v8_Default_embedded_blob", "_ZN2v88internal23DefaultEmbeddedBlobCode"),
              List.of("\0embedded_blob_code_size\0")),
          layout(
              "a table of return addresses for a garbage collector",
              List.of(".llvm_stackmaps", ".llvm_faultmaps", ".svm_heap", "__managedcode"),
              List.of("mono_aot_file_info", "_kDartVmSnapshotInstructions"),
              List.of()),
          layout(
              "functions that are patched while it runs",
              List.of(
                  "xray_instr_map", "__patchable_function_entries", "__mcount_loc", "__jump_table"),
              List.of(),
              List.of()),
          new Kind(
              CHECKS_ITSELF,
              List.of(".note.fdo.integrity", ".signature", ".sig", ".sha256_sig", ".note.sig"),
              List.of(
                  "BORINGSSL_integrity_test",
                  "BORINGSSL_bcm_text_hash",
                  "FIPS_text_start",
                  "FIPS_signature"),
              List.of()));

  private ExcludedFiles() {}

  private static Kind layout(
      String what, List<String> sections, List<String> symbols, List<String> texts) {
    return new Kind(DEPENDS_ON_LAYOUT.formatted(what), sections, symbols, texts);
  }

  /**
   * Why a file is never rewritten, as a clause such as "it is the loader". It is empty for all
   * other files, also for those that {@link InputCheck} refuses as damaged or foreign.
   */
  public static Optional<String> reason(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return Optional.empty();
    } else if (isPrivileged(file)) {
      return Optional.of("it is setuid, setgid or has file capabilities");
    } else if (hasChecksumFile(file.toRealPath())) {
      return Optional.of(CHECKS_ITSELF);
    } else if (isPacked(file)) {
      return Optional.of("it is packed, and unpacks its code when it starts");
    }
    try {
      return Elf.isElf(file) ? reason(Elf.open(file)) : Optional.empty();
    } catch (Problem damaged) {
      return Optional.empty();
    }
  }

  private static Optional<String> reason(Elf elf) {
    String name = elf.soname().orElse("");
    if (LOADER.matcher(name).matches()) {
      return Optional.of("it is the loader");
    } else if (C_LIBRARY.matcher(name).matches()
        || text(elf.contents(".dynstr")).contains("\0GLIBC_PRIVATE\0")) {
      return Optional.of("it is the C library, or a part of it");
    } else if (text(elf.appended()).endsWith("~Module signature appended~\n")) {
      return Optional.of(CHECKS_ITSELF);
    }
    List<SymbolTable> tables = List.of(SymbolTable.dynamic(elf), new SymbolTable(elf));
    String constants = text(elf.contents(".rodata"));
    return KINDS.stream()
        .filter(
            kind ->
                kind.sections.stream().anyMatch(elf::has)
                    || kind.symbols.stream()
                        .anyMatch(
                            symbol ->
                                tables.stream().anyMatch(table -> table.find(symbol).isPresent()))
                    || kind.texts.stream().anyMatch(constants::contains))
        .map(Kind::reason)
        .findFirst();
  }

  /** Whether starting a file gives a process privileges. */
  public static boolean isPrivileged(Path file) throws IOException {
    return (Disk.mode(file) & SET_USER_OR_GROUP) != 0
        || Subprocess.nativeTool("has-capabilities", file);
  }

  /** FIPS modules keep a digest of themselves beside them, or in their configuration. */
  private static boolean hasChecksumFile(Path file) {
    String name = String.valueOf(file.getFileName());
    return name.equals("fips.so")
        || Stream.of(
                "." + name + ".hmac",
                name + ".hmac",
                "fipscheck/" + name + ".hmac",
                name.replaceFirst("\\.so$", "") + ".chk")
            .anyMatch(other -> Files.exists(file.resolveSibling(other)));
  }

  /** UPX puts its mark right after the program headers. */
  private static boolean isPacked(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return Elf.isElf(file) && new String(in.readNBytes(512), ISO_8859_1).contains("UPX!");
    }
  }

  private static String text(ByteBuffer bytes) {
    byte[] copy = new byte[bytes.limit()];
    bytes.get(0, copy);
    return new String(copy, ISO_8859_1);
  }
}
