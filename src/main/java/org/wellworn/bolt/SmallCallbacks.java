package org.wellworn.bolt;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.wellworn.code.MovedCode;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.profile.Profile;

/**
 * Finds the functions that are better left in place. A pointer leads to a function's old address,
 * so that cache line is fetched anyway. If the whole function lies in it, a moved copy only adds a
 * jump and a second line.
 */
final class SmallCallbacks {
  static final int LINE = 64;

  private SmallCallbacks() {}

  /** The functions that lie in one cache line, and that are mostly entered through pointers. */
  static Set<String> in(Elf elf, Profile counts) {
    Functions functions = Functions.of(elf);
    List<Optional<Function>> named = counts.functions().stream().map(functions::named).toList();
    Set<Long> onlyCalled = PreparedCopy.onlyCalled(elf);
    Map<String, Double> byPointerLessDirect = new HashMap<>();
    for (int edge = 0; edge < counts.size(); edge++) {
      long from = counts.from(edge);
      long to = counts.to(edge);
      boolean isEntry = to != Profile.OUTSIDE && Profile.offsetOf(to) == 0;
      Optional<Function> callee = isEntry ? named.get(Profile.functionOf(to)) : Optional.empty();
      if (callee
          .filter(each -> liesInOneLine(each) && !onlyCalled.contains(each.address()))
          .isPresent()) {
        boolean isDirect =
            from != Profile.OUTSIDE
                && named
                    .get(Profile.functionOf(from))
                    .filter(
                        caller ->
                            MovedCode.isDirect(elf, caller.address() + Profile.offsetOf(from)))
                    .isPresent();
        byPointerLessDirect.merge(
            callee.get().name(),
            (isDirect ? -1.0 : 1.0) * (double) counts.count(edge),
            Double::sum);
      }
    }
    byPointerLessDirect.values().removeIf(balance -> balance <= 0);
    return byPointerLessDirect.keySet();
  }

  private static boolean liesInOneLine(Function function) {
    return function.address() % LINE + function.size() <= LINE;
  }
}
