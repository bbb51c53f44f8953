package org.wellworn.code;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfHeader;
import org.wellworn.elf.Relocation;
import org.wellworn.elf.Section;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;

/**
 * The functions, cold parts and jump tables of a file, found from its unwind table and its code.
 * The result depends on the file's bytes alone. The method and what it assumes are in
 * docs/stripped.md.
 *
 * @param functions by address; they cover all code but padding and the stubs that call libraries
 * @param tables by address, also those of functions that cannot move
 * @param dispatches one for each jump through a table
 */
public record Recovery(
    List<RecoveredFunction> functions, List<JumpTable> tables, List<Dispatch> dispatches) {
  /** Where compilers put ordinary data. A word in any other section is likelier to be a pointer. */
  private static final Pattern USUAL_DATA = Pattern.compile("\\.l?(ro)?data.*|\\.got.*|\\.tdata");

  /** Recovers a file, or refuses it as damaged. */
  public static Recovery of(Elf elf) {
    ElfHeader.checkLayout(elf);
    List<Symbol> exported = SymbolTable.dynamic(elf).defined();
    List<Symbol> symbols = new SymbolTable(elf).defined();
    LongStream starts =
        Stream.concat(exported.stream(), symbols.stream())
            .filter(Symbol::isFunction)
            .mapToLong(Symbol::address);
    CodeIndex code =
        new CodeIndex(elf, LongStream.concat(starts, LongStream.of(elf.startAddresses())));
    code.parts.forEach(part -> PartScanner.scan(code, part));
    addPointers(code, exported, symbols);
    ColdParts.assign(
        code,
        LongOpenHashSet.toSet(
            symbols.stream()
                .filter(symbol -> symbol.name().endsWith(".cold"))
                .mapToLong(Symbol::address)));
    JumpTables tables = new JumpTables(code);
    // From the end, so that a function finds its cold parts before they pass for functions.
    for (int i = code.parts.size() - 1; i >= 0; i--) {
      CodePart part = code.parts.get(i);
      if (!part.isCold() && part.family().stream().anyMatch(each -> each.hasIndirectJump)) {
        tables.findIn(part);
      }
    }
    tables.checkEnds();
    code.labels.forEach(
        (place, label) ->
            Objects.requireNonNull(code.at(label))
                .keep(tables.covers(place) ? Obstacle.NONE : Obstacle.LABEL_ADDRESS));
    if (elf.hasFixedAddress()) {
      elf.sections().stream()
          .filter(Section::isData)
          .forEach(section -> addWords(code, section, tables));
    }
    code.parts.forEach(part -> ColdParts.checkExits(code, part));
    code.parts.forEach(part -> checkLandings(code, part));
    code.parts.forEach(part -> part.parent.keep(part.obstacle));
    noteTailCalls(code);
    return new Recovery(
        code.parts.stream().map(part -> describe(code, part)).toList(),
        tables.all(),
        tables.dispatches());
  }

  private static void addPointers(CodeIndex code, List<Symbol> exported, List<Symbol> symbols) {
    LongStream.of(code.elf.startAddresses()).forEach(code::addPointer);
    exported.forEach(symbol -> code.addPointer(symbol.address()));
    for (Symbol symbol : symbols) {
      if (symbol.isData()) {
        code.addDataAccess(symbol.address());
      } else if (symbol.isFunction() && !symbol.name().contains(".cold")) {
        code.addEntry(symbol.address());
      }
    }
    Relocation.forEachDynamic(code.elf, code::addRelocation);
  }

  /** Without relocations, any aligned word of the data may be a pointer. */
  private static void addWords(CodeIndex code, Section section, JumpTables tables) {
    boolean isUsual = USUAL_DATA.matcher(section.name()).matches();
    ByteBuffer data = code.elf.loaded(section.address(), section.size());
    for (int at = (int) (-section.address() & 7);
        at + Long.BYTES <= data.limit();
        at += Long.BYTES) {
      long word = data.getLong(at);
      if (code.instructions.contains(word) && !tables.covers(section.address() + at)) {
        code.possiblePointers.add(word);
        if (!isUsual) {
          code.addPointer(word);
        }
      }
    }
  }

  /** Looks for signs of a jump that was missed: a label's address, or code that nothing reaches. */
  private static void checkLandings(CodeIndex code, CodePart part) {
    if (part.parent.obstacle != Obstacle.NONE || part.obstacle != Obstacle.NONE) {
      return;
    }
    if (part.parent.hasIndirectTailCall
        && code.possiblePointers.anyIn(part.address + 1, part.end, code.instructions::contains)) {
      part.keep(Obstacle.LABEL_ADDRESS);
    }
    for (long start : part.afterJumps) {
      long next = X86.afterPadding(code.elf, start, part.end);
      if (next < part.end
          && !X86.isTrap(code.elf, next)
          && !code.landings.anyIn(start, next + 1, any -> true)) {
        part.keep(Obstacle.UNREACHED_CODE);
      }
    }
  }

  private static void noteTailCalls(CodeIndex code) {
    Map<CodePart, Boolean> understood = new HashMap<>();
    for (CodePart from : code.parts) {
      for (CodePart.Exit exit : from.exits) {
        CodePart to = code.at(exit.target());
        if (to != null) {
          understood.merge(to, from.parent.obstacle == Obstacle.NONE, Boolean::logicalAnd);
        }
      }
    }
    understood.forEach((part, all) -> part.isTailCalled = all);
  }

  private static RecoveredFunction describe(CodeIndex code, CodePart part) {
    Obstacle obstacle = part.parent.obstacle;
    long entryJump = obstacle == Obstacle.NONE ? entryJump(code, part) : 0;
    return new RecoveredFunction(
        part.address,
        part.end - part.address,
        part.parent.address,
        obstacle,
        entryJump,
        part.isPointedTo || code.possiblePointers.contains(part.address));
  }

  /**
   * A part that nothing is known to enter gets no jump, since it may be a cold part that an unknown
   * table leads into. Nor does one with a stored label, from which arithmetic can lead anywhere.
   */
  private static long entryJump(CodeIndex code, CodePart part) {
    boolean isEntered =
        part.isEntry || part.isTailCalled || code.possiblePointers.contains(part.address);
    long at = MovedCode.entryJumpPlace(code.elf, part.address);
    long end = at + MovedCode.JUMP_SIZE;
    boolean isSafe =
        isEntered
            && !part.isCold()
            && !part.hasStoredLabel
            && !part.unwind.hasFrameAt(part.address)
            && end <= part.end
            && !code.landings.anyIn(part.address + 1, end, any -> true)
            && !code.possiblePointers.anyIn(part.address + 1, end, code.instructions::contains);
    return isSafe ? at : 0;
  }
}
