package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Instruction;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfHeader;
import org.wellworn.elf.FileComparison;
import org.wellworn.elf.FrameDescription;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Symbol;
import org.wellworn.elf.SymbolTable;
import org.wellworn.elf.UnwindRules;
import org.wellworn.elf.debug.AddressMap;
import org.wellworn.support.Problem;

/**
 * Compares rewritten files with one original, without running any. docs/verify.md has the method.
 */
public final class Verifier {
  private static final String LEFT_BEHIND = ".org";
  private static final int LONGEST_BRANCH = 15;

  private final Image original;
  private final Survey survey;

  /**
   * The symbols that bound the functions without unwind entries, in a file that was linked for
   * BOLT.
   */
  private final List<Symbol> ownFunctions;

  /** Reads all of the original's code, once. */
  public Verifier(Path file) throws IOException {
    Elf elf = open(file);
    ownFunctions = elf.hasRelocations() ? new SymbolTable(elf).defined() : List.of();
    original = new Image(elf, ownFunctions, Long.MAX_VALUE);
    try {
      survey = new Survey(original);
    } catch (IndexOutOfBoundsException
        | BufferUnderflowException
        | IllegalArgumentException
        | ArithmeticException e) {
      throw Elf.damaged(file, e);
    }
  }

  private static Elf open(Path file) throws IOException {
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new Problem(file + " is not a file", "Give an executable or a shared library.");
    }
    ElfHeader.check(
        file, "Give a linked executable or shared library that has its section headers.");
    Elf elf = Elf.open(file);
    ElfHeader.checkLayout(elf);
    return elf;
  }

  /**
   * Compares a file with the original. One that is damaged, or rewritten in another way, is
   * refused.
   */
  public Verdict check(Path file) throws IOException {
    return check(file, piece -> {});
  }

  /** As {@link #check(Path)}, and reports where each moved instruction now is. */
  public Verdict check(Path file, Consumer<AddressMap.Piece> moved) throws IOException {
    return compare(open(file), false, moved);
  }

  /**
   * Compares an instrumented copy that does not yet start its runtime, passing over its counters.
   */
  public Verdict checkInstrumented(Path file) throws IOException {
    return compare(open(file), true, piece -> {});
  }

  private Verdict compare(Elf elf, boolean counts, Consumer<AddressMap.Piece> moved) {
    FileComparison files = new FileComparison(original.elf, elf, counts);
    Optional<String> structure = files.structure();
    boolean isOurs = elf.sections().stream().anyMatch(each -> each.name().startsWith(".wellworn."));
    if (structure.isPresent() && elf.has(".note.bolt_info") && !isOurs) {
      throw new Problem(
          "equivalence cannot be shown for BOLT's own output, or for a release that an earlier Wellworn made, since BOLT changed the file's pointers",
          "Make a new release with 'wellworn optimize NAME --force'.");
    } else if (structure.isPresent()) {
      return new Verdict(
          0, 0, List.of(new Verdict.Difference(0, "the file", structure.get())), List.of());
    }
    List<Symbol> functions = new ArrayList<>(ownFunctions);
    if (!functions.isEmpty()) {
      long end = original.elf.end();
      new SymbolTable(elf)
          .defined().stream().filter(each -> each.address() >= end).forEach(functions::add);
    }
    Image rewritten = new Image(elf, functions, original.elf.end());
    return new Comparison(rewritten, new CountingCode(rewritten, counts), moved).run(files);
  }

  /** The comparison with one rewritten file. */
  private final class Comparison {
    private final Image rewritten;
    private final CountingCode counting;
    private final Consumer<AddressMap.Piece> moved;
    private final EntryJumps entryJumps;
    private final List<Symbol> symbols;
    private final Set<FunctionWalk.Move> known = new HashSet<>();
    private final Deque<FunctionWalk.Move> open = new ArrayDeque<>();
    private final Map<Long, String> failures = new TreeMap<>();
    private final List<UnwindRules.Correction> corrections = new ArrayList<>();
    private long instructions;

    Comparison(Image rewritten, CountingCode counting, Consumer<AddressMap.Piece> moved) {
      this.rewritten = rewritten;
      this.counting = counting;
      this.moved = moved;
      entryJumps = new EntryJumps(original, rewritten);
      symbols = new SymbolTable(rewritten.elf).defined();
    }

    Verdict run(FileComparison files) {
      List<Verdict.Difference> differences = new ArrayList<>();
      files
          .firstChange(at -> entryJumps.covers(at) || isRedirected(at))
          .ifPresent(at -> differences.add(changed(at)));
      compareOldUnwindEntries().ifPresent(differences::add);
      checkNewUnwindEntries().ifPresent(differences::add);
      entryJumps.targets.forEach(
          (function, target) -> {
            add(new FunctionWalk.Move(function.address(), target));
            attempt(function.address(), () -> entryJumps.check(function, survey));
          });
      addNamedFunctions();
      Unwinding unwinding = new Unwinding(original, rewritten, survey, this::add);
      while (!open.isEmpty()) {
        FunctionWalk.Move move = open.remove();
        FunctionWalk walk = new FunctionWalk(unwinding, entryJumps, counting, move, moved);
        attempt(move.old(), () -> instructions += walk.run());
        corrections.addAll(walk.corrections);
      }
      Map<Long, String> names = failures.isEmpty() ? Map.of() : names();
      failures.forEach(
          (function, detail) ->
              differences.add(new Verdict.Difference(function, subject(function, names), detail)));
      return new Verdict(
          (int) known.stream().mapToLong(FunctionWalk.Move::old).distinct().count(),
          instructions,
          differences,
          corrections);
    }

    private void add(FunctionWalk.Move move) {
      if (known.add(move)) {
        open.add(move);
      }
    }

    /**
     * Whether a byte is in the distance of a call or jump that now leads straight to a moved
     * function. That function is then compared with the old target.
     */
    private boolean isRedirected(long address) {
      long start = address;
      while (address - start < LONGEST_BRANCH && !survey.instructions.contains(start)) {
        start--;
      }
      Instruction old = original.at(start);
      Instruction now = rewritten.at(start);
      long end = old.getNextIP();
      boolean isRedirected =
          survey.instructions.contains(start)
              && (old.isCallNear() || old.isJmpNear() || old.isJccNear())
              && now.getCode() == old.getCode()
              && now.getNextIP() == end
              && address >= end - Integer.BYTES
              && address < end
              && now.getNearBranchTarget() >= original.elf.end()
              && rewritten.startsFunction(now.getNearBranchTarget())
              && !survey.landings.anyIn(start + 1, end)
              && !survey.accessed.anyIn(start, end);
      if (isRedirected) {
        add(new FunctionWalk.Move(old.getNearBranchTarget(), now.getNearBranchTarget()));
      }
      return isRedirected;
    }

    private void attempt(long function, Runnable check) {
      try {
        check.run();
      } catch (Mismatch mismatch) {
        failures.putIfAbsent(function, String.valueOf(mismatch.getMessage()));
      } catch (IndexOutOfBoundsException
          | BufferUnderflowException
          | IllegalArgumentException
          | ArithmeticException damage) {
        failures.putIfAbsent(function, "its unwind rules or its exception table are damaged");
      }
    }

    /**
     * The symbols NAME.org and NAME claim that a function has moved. That is checked like a call.
     */
    private void addNamedFunctions() {
      Map<String, List<Symbol>> byName =
          symbols.stream().filter(Symbol::isFunction).collect(Collectors.groupingBy(Symbol::name));
      for (Symbol old :
          symbols.stream()
              .filter(each -> each.isFunction() && each.name().endsWith(LEFT_BEHIND))
              .toList()) {
        List<Symbol> now = byName.getOrDefault(movedName(old), List.of());
        if (now.size() == 1
            && byName.getOrDefault(old.name(), List.of()).size() == 1
            && now.get(0).address() != old.address()) {
          add(new FunctionWalk.Move(old.address(), now.get(0).address()));
        }
      }
    }

    private Verdict.Difference changed(long address) {
      FrameDescription function = original.unwind.at(address);
      String section = original.elf.sectionAt(address).name();
      String subject =
          function != null ? subject(function.address(), names()) : "the section " + section;
      return new Verdict.Difference(
          0,
          section.isEmpty() ? "the file" : subject,
          "the byte at 0x%x has changed, and not so as to lead to a moved function"
              .formatted(address));
    }

    /** The code that stays must be unwound by the same entries, and by no others. */
    private Optional<Verdict.Difference> compareOldUnwindEntries() {
      long end = original.elf.end();
      return Stream.concat(original.unwind.entries().stream(), rewritten.unwind.entries().stream())
          .filter(entry -> entry.address() < end && !isKept(entry.address()))
          .findFirst()
          .map(
              entry ->
                  new Verdict.Difference(
                      0,
                      subject(entry.address(), names()),
                      "the unwind entry of its original code has changed"));
    }

    /** An entry for moved code must end before the next, and where a symbol at its start says. */
    private Optional<Verdict.Difference> checkNewUnwindEntries() {
      Map<Long, Long> sizes = new HashMap<>();
      symbols.stream()
          .filter(Symbol::isFunction)
          .forEach(symbol -> sizes.merge(symbol.address(), symbol.size(), Math::max));
      List<FrameDescription> entries = rewritten.unwind.entries();
      long end = original.elf.end();
      for (int i = 0; i < entries.size(); i++) {
        FrameDescription entry = entries.get(i);
        boolean overlaps = i + 1 < entries.size() && entry.end() > entries.get(i + 1).address();
        if (entry.address() >= end
            && (overlaps || entry.size() != sizes.getOrDefault(entry.address(), entry.size()))) {
          return Optional.of(
              new Verdict.Difference(
                  0,
                  subject(entry.address(), names()),
                  "its unwind entry and its code have different lengths"));
        }
      }
      return Optional.empty();
    }

    private boolean isKept(long address) {
      FrameDescription before = original.unwind.at(address);
      FrameDescription after = rewritten.unwind.at(address);
      return before != null && after != null && after.isCopyOf(before);
    }

    /** Names serve only the messages. */
    private Map<Long, String> names() {
      Map<Long, String> names = new HashMap<>();
      Stream.of(
              new SymbolTable(original.elf).defined(),
              SymbolTable.dynamic(original.elf).defined(),
              symbols)
          .flatMap(List::stream)
          .filter(Symbol::isFunction)
          .forEach(symbol -> names.putIfAbsent(symbol.address(), movedName(symbol)));
      return names;
    }
  }

  private static String movedName(Symbol symbol) {
    String name = symbol.name();
    return name.endsWith(LEFT_BEHIND)
        ? name.substring(0, name.length() - LEFT_BEHIND.length())
        : name;
  }

  private static String subject(long function, Map<Long, String> names) {
    String name = names.getOrDefault(function, Functions.addressName(function));
    return name.startsWith(Functions.addressName(function))
        ? name
        : "%s at 0x%x".formatted(name, function);
  }
}
