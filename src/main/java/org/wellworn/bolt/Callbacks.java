package org.wellworn.bolt;

import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.wellworn.code.MovedCode;
import org.wellworn.code.OwnStub;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.profile.Profile;

/**
 * Finds the functions that are better left in place. A pointer leads to a function's old address,
 * so that cache line is fetched anyway. A moved copy must save more lines than this one.
 */
final class Callbacks {
  private static final int LINE = 64;

  /** A profile gives where a block's last instruction starts, and for one that returns, nothing. */
  private static final int LAST_INSTRUCTION_BYTES = 4;

  private static final int RETURNING_BLOCK_BYTES = 16;

  /** A loop is busy if it runs more often than this for each call. */
  private static final int BUSY_LOOP = 4;

  private Callbacks() {}

  /** What the counts say about one function. */
  private static final class Use {
    /** How often each block is entered, by its offset. */
    final NavigableMap<Integer, Double> blocks = new TreeMap<>();

    /** The offsets of the instructions from which edges leave. */
    final NavigableSet<Integer> exits = new TreeSet<>();

    double byPointer;

    /** Its calls that would pass a stub and an old entry if it stayed. */
    double toStubs;
  }

  /** The functions that need no more cache lines in place than they would if they were moved. */
  static Set<String> bestInPlace(Original original, Profile counts) {
    Elf elf = original.elf();
    Functions functions = original.functions();
    List<Optional<Function>> named = counts.functions().stream().map(functions::named).toList();
    List<Use> uses = Stream.generate(Use::new).limit(named.size()).toList();
    Set<Long> behindStubs =
        PreparedCopy.ownStubs(elf).stream().map(OwnStub::function).collect(Collectors.toSet());
    for (int edge = 0; edge < counts.size(); edge++) {
      long from = counts.from(edge);
      long to = counts.to(edge);
      if (from != Profile.OUTSIDE) {
        uses.get(Profile.functionOf(from)).exits.add(Profile.offsetOf(from));
      }
      if (to != Profile.OUTSIDE) {
        Use use = uses.get(Profile.functionOf(to));
        use.blocks.merge(Profile.offsetOf(to), (double) counts.count(edge), Double::sum);
        if (Profile.offsetOf(to) == 0 && !isDirect(elf, named, from)) {
          use.byPointer += (double) counts.count(edge);
        } else if (Profile.offsetOf(to) == 0
            && named
                .get(Profile.functionOf(to))
                .filter(each -> behindStubs.contains(each.address()))
                .isPresent()) {
          uses.get(Profile.functionOf(from)).toStubs += (double) counts.count(edge);
        }
      }
    }
    Set<Long> onlyCalled = PreparedCopy.onlyCalled(elf);
    Set<String> inPlace = new HashSet<>();
    for (int i = 0; i < named.size(); i++) {
      Use use = uses.get(i);
      named
          .get(i)
          .filter(each -> use.byPointer > 0 && !onlyCalled.contains(each.address()))
          .filter(each -> !gainsByMoving(each, use))
          .ifPresent(each -> inPlace.add(each.name()));
    }
    return inPlace;
  }

  private static boolean isDirect(Elf elf, List<Optional<Function>> named, long from) {
    return from != Profile.OUTSIDE
        && named
            .get(Profile.functionOf(from))
            .filter(caller -> MovedCode.isDirect(elf, caller.address() + Profile.offsetOf(from)))
            .isPresent();
  }

  /** Compares the lines that one call fetches. A busy loop is always worth laying out. */
  private static boolean gainsByMoving(Function function, Use use) {
    double calls = use.blocks.getOrDefault(0, 0.0);
    int start = (int) (function.address() % LINE);
    double[] lines = new double[(int) (start + function.size()) / LINE + 1];
    double bytes = 0;
    for (var block : use.blocks.headMap((int) function.size()).entrySet()) {
      int from = block.getKey();
      int limit = Optional.ofNullable(use.blocks.higherKey(from)).orElse((int) function.size());
      Integer exit = use.exits.lower(limit);
      int end =
          exit != null && exit >= from
              ? exit + LAST_INSTRUCTION_BYTES
              : from + RETURNING_BLOCK_BYTES;
      int size = (int) Math.min(Math.min(end, limit), function.size()) - from;
      double share = Math.min(1, block.getValue() / calls);
      if (block.getValue() > BUSY_LOOP * calls && start + function.size() > LINE) {
        return true;
      }
      bytes += share * size;
      for (int line = (start + from) / LINE; line <= (start + from + size - 1) / LINE; line++) {
        lines[line] = Math.max(lines[line], share);
      }
    }
    return bytes / LINE + use.byPointer / calls
        < DoubleStream.of(lines).sum() + use.toStubs / calls;
  }
}
