package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions.Function;
import org.wellworn.elf.ReadableNames;
import org.wellworn.layout.CodeMap;
import org.wellworn.profile.Profile;

/**
 * How much of the code that ran was not laid out.
 *
 * <p>BOLT cannot count inside the functions that it cannot lay out, so their share of the time is
 * unknown. What is known is their size, and the calls that counted code made to them.
 */
final class NotOptimizedReport {
  /** Below this share of both bytes and calls, nothing is said. */
  private static final double WORTH_SAYING = 0.01;

  private final Map<NotOptimizedReason, List<Function>> left =
      new EnumMap<>(NotOptimizedReason.class);
  private double bytes;
  private double bytesLeft;
  private double calls;
  private double callsLeft;

  /** Holds the counts against the release that was made of them. */
  NotOptimizedReport(
      Profile counts, Original original, Elf copy, Selection selection, Set<String> failing) {
    CodeMap release = CodeMaps.of(original.elf(), original.functions(), copy);
    List<String> names = counts.functions();
    double[] entered = new double[names.size()];
    boolean[] counted = new boolean[names.size()];
    for (int edge = 0; edge < counts.size(); edge++) {
      if (counts.from(edge) != Profile.OUTSIDE) {
        counted[Profile.functionOf(counts.from(edge))] = true;
      }
      if (counts.isCall(edge) && counts.to(edge) != Profile.OUTSIDE) {
        entered[Profile.functionOf(counts.to(edge))] += (double) counts.count(edge);
      }
    }
    Set<String> split = new HashSet<>(NotOptimizedReason.withColdParts(selection.functions()));
    for (String joined : JoinedOffsets.in(copy).names()) {
      selection.functions().named(joined).ifPresent(function -> split.remove(function.symbol()));
    }
    for (int i = 0; i < names.size(); i++) {
      Function function = selection.functions().named(names.get(i)).orElse(null);
      if (function == null || function.size() == 0) {
        continue;
      }
      bytes += (double) function.size();
      calls += entered[i];
      List<CodeMap.Piece> blocks = release.pieces(function.name());
      boolean stayed = blocks.size() == 1 && blocks.get(0).address() == function.address();
      boolean wasMeantToStay =
          selection.familyBytes(function.name()) == 0
              && selection.whyKept(function.name()).isEmpty();
      if ((stayed && !wasMeantToStay) || (blocks.size() > 1 && !counted[i])) {
        bytesLeft += (double) function.size();
        callsLeft += entered[i];
        left.computeIfAbsent(reason(function, selection, failing, split), any -> new ArrayList<>())
            .add(function);
      }
    }
  }

  private static NotOptimizedReason reason(
      Function function, Selection selection, Set<String> failing, Set<String> split) {
    Optional<NotOptimizedReason> kept = selection.whyKept(function.name());
    if (kept.isPresent()) {
      return kept.get();
    } else if (failing.contains(function.name())) {
      return NotOptimizedReason.BOLT_FAILS;
    }
    return split.contains(function.whole())
        ? NotOptimizedReason.COLD_PART
        : NotOptimizedReason.UNKNOWN_FLOW;
  }

  /** The figures, the causes and their fixes; empty if next to nothing was left. */
  Optional<String> note(Original original, Path installed) throws IOException {
    double byteShare = bytesLeft / Math.max(1, bytes);
    double callShare = callsLeft / Math.max(1, calls);
    if (Math.max(byteShare, callShare) < WORTH_SAYING) {
      return Optional.empty();
    }
    ReadableNames names = ReadableNames.forFile(original.file(), installed);
    StringBuilder note =
        new StringBuilder(
            String.format(
                Locale.ROOT,
                "Of the functions seen running, %.1f%% by size could not be optimized. They take %.1f%% of the counted calls; the time inside them is not measured.",
                100 * byteShare,
                100 * callShare));
    for (Map.Entry<NotOptimizedReason, List<Function>> met : left.entrySet()) {
      NotOptimizedReason reason = met.getKey();
      note.append(
          "%n  %s: %s. %s"
              .formatted(
                  NotOptimizedReason.largest(met.getValue(), names),
                  reason.cause(),
                  reason.fix(original)));
    }
    return Optional.of(note.toString());
  }
}
