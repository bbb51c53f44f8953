package org.wellworn.bolt;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.SymbolTable;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * Says whether a file can be instrumented whole within a budget of memory, and otherwise divides
 * its functions into parts that can. Each part is instrumented and run by itself.
 */
public final class InstrumentationPlan {

  /** Each part costs a run of BOLT and a run of the program. */
  private static final int MOST_PARTS = 32;

  private final Original original;
  private final Selection selection;
  private final BoltMemory memory;
  private final long budget;

  /** A plan in which BOLT takes at most so many bytes. */
  public InstrumentationPlan(Original original, long budget) {
    this.original = original;
    this.budget = budget;
    selection = new Selection(original, name -> true);
    memory = BoltMemory.toInstrument(original.elf(), selection.functions());
  }

  /** A plan for a budget, or for the memory that is available now if that is less. */
  public static InstrumentationPlan of(Original original, long budget) throws IOException {
    return new InstrumentationPlan(original, Math.min(budget, BoltMemory.available()));
  }

  /** Whether one instrumented copy can count all functions. */
  public boolean fitsWhole() {
    return peakWhole() <= budget;
  }

  /** The bytes of memory that BOLT is expected to take for such a copy. */
  public long peakWhole() {
    return memory.peak(selection.codeBytes(name -> true));
  }

  /**
   * The functions that can be instrumented. Each starts with an instruction, where a breakpoint can
   * go.
   */
  public List<Function> functions() {
    Set<Long> typed =
        new SymbolTable(original.elf())
            .functions().stream().map(Function::address).collect(Collectors.toSet());
    return selection.without(Set.of()).stream()
        .flatMap(name -> selection.functions().named(name).stream())
        .filter(function -> function.size() > 0 && typed.contains(function.address()))
        .toList();
  }

  /**
   * Divides functions into as few parts as fit, of about equal size. Neighbours stay together,
   * since they often call each other.
   *
   * @throws Problem if there is too little memory even so
   */
  public List<List<String>> parts(Collection<String> wanted) {
    Set<String> names = Set.copyOf(wanted);
    List<String> chosen = selection.without(Set.of()).stream().filter(names::contains).toList();
    long all = chosen.stream().mapToLong(selection::familyBytes).sum();
    long largest = chosen.stream().mapToLong(selection::familyBytes).max().orElse(0);
    BoltMemory.require(original.file().path(), memory.peak(largest + all / MOST_PARTS), budget);
    long room = (budget - memory.fixed()) / memory.perCodeByte();
    // A part ends with the function that takes it past its share, which must still fit.
    long share = all <= room ? all : all / (1 + all / Math.max(1, room - largest));
    List<List<String>> parts = new ArrayList<>();
    long filled = Long.MAX_VALUE;
    for (String name : chosen) {
      if (filled > share) {
        parts.add(new ArrayList<>());
        filled = 0;
      }
      parts.get(parts.size() - 1).add(name);
      filled += selection.familyBytes(name);
    }
    return parts;
  }

  /**
   * The profile of one run, from its profile under each part. A call from one part to another is
   * seen twice: by the caller's part as what it is, and by the callee's as an entry from outside.
   */
  public static Profile merge(List<Profile> parts) {
    Map<Place, Long> callsFromOthers = new HashMap<>();
    for (Profile part : parts) {
      Set<String> counted = new HashSet<>();
      for (int edge = 0; edge < part.size(); edge++) {
        Place from = part.named(part.from(edge));
        Place own = from == null ? part.named(part.to(edge)) : from;
        counted.add(Objects.requireNonNull(own).function());
      }
      for (int edge = 0; edge < part.size(); edge++) {
        Place to = part.named(part.to(edge));
        if (to != null && !counted.contains(to.function())) {
          callsFromOthers.merge(to, part.count(edge), Profile::saturatedSum);
        }
      }
    }
    Profile.Builder merged = new Profile.Builder();
    for (Profile part : parts) {
      for (int edge = 0; edge < part.size(); edge++) {
        Place from = part.named(part.from(edge));
        Place to = part.named(part.to(edge));
        merged.add(
            from, to, part.count(edge) - (from == null ? callsFromOthers.getOrDefault(to, 0L) : 0));
      }
    }
    return merged.build();
  }
}
