package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.wellworn.code.RecoveredFunction;
import org.wellworn.code.verify.Verdict;
import org.wellworn.code.verify.Verifier;
import org.wellworn.elf.DebugFile;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.SymbolTable;
import org.wellworn.elf.debug.AddressMap;
import org.wellworn.elf.debug.DebugInfo;
import org.wellworn.elf.debug.Range;

/**
 * Gives a verified release its debug info. That in a separate file is taken in, since the release
 * has a build ID of its own and debuggers would not find it.
 */
final class ReleaseDebugInfo {
  private final Rewriter rewriter;
  private final Original original;
  private final Elf source;
  private final List<AddressMap.Piece> instructions = new ArrayList<>();

  ReleaseDebugInfo(Rewriter rewriter, Original original) {
    this.rewriter = rewriter;
    this.original = original;
    Elf file = original.file();
    source = DebugInfo.isIn(file) ? file : DebugFile.find(file, rewriter.installed()).orElse(file);
  }

  /** The file that has the most symbols. */
  Elf symbols() {
    return original.file().has(".symtab") ? original.file() : source;
  }

  /** Verifies a release, which also shows where each instruction went. */
  Verdict check(Verifier verifier, Path release) throws IOException {
    instructions.clear();
    return DebugInfo.isIn(source)
        ? verifier.check(release, instructions::add)
        : verifier.check(release);
  }

  /** Adds the debug info to the release that was checked last, or says why it has none. */
  void addTo(Path release) throws IOException {
    if (!DebugInfo.isIn(source)) {
      return;
    }
    Elf plain = Elf.open(release);
    Map<Long, Long> moves = Moves.in(plain).orElseThrow();
    Map<Range, Long> moved = new HashMap<>();
    for (RecoveredFunction function : original.recovered()) {
      Long now = moves.get(function.address());
      if (now != null) {
        moved.put(new Range(function.address(), function.address() + function.size()), now);
      }
    }
    try {
      DebugInfo info =
          DebugInfo.updated(source, new AddressMap(original.file(), moved, instructions));
      ElfWriter writer = new ElfWriter(plain, section -> true);
      info.addTo(writer);
      writer.addSymbols(new SymbolTable(plain).kept());
      writer.write(release);
      if (info.isSplit()) {
        rewriter.note(
            "The debug info is split, so in moved code debuggers will show functions and source lines, but no variables and no inlined calls. Build without -gsplit-dwarf to keep those.");
      }
    } catch (DebugInfo.Unsupported reason) {
      rewriter.note(
          "The debug info could not be updated, since %s. The release has none, but its symbols and unwind tables are whole."
              .formatted(reason.getMessage()));
    }
  }
}
