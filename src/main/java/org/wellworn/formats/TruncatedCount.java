package org.wellworn.formats;

import java.util.OptionalLong;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.Disassembly;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * The last count of a file that ends without a line end. Such a file may be whole, or cut inside
 * that count. What enters a block leaves it, so the other lines often show the missing digits.
 */
record TruncatedCount(@Nullable Place from, @Nullable Place to, long count, long line) {
  /** The count that balances a block, if it is this one with more digits. */
  OptionalLong whole(Disassembly code, Profile profile) {
    for (Place end : new Place[] {from, to}) {
      long missing = end == null ? 0 : missing(code, profile, end, end.equals(from));
      long whole = Profile.saturatedSum(count, Math.max(0, missing));
      if (whole > count && Long.toString(whole).startsWith(Long.toString(count))) {
        return OptionalLong.of(whole);
      }
    }
    return OptionalLong.empty();
  }

  private long missing(Disassembly code, Profile profile, Place end, boolean isSource) {
    ControlFlow flow = code.named(end.function()).map(code::flow).orElse(null);
    int block = flow == null ? -1 : flow.blockAt(end.offset());
    if (flow == null || block < 0) {
      return 0;
    }
    int function = profile.functions().indexOf(flow.function());
    IntPredicate leaves = e -> isIn(flow, function, block, profile.from(e));
    long in = sum(profile, e -> isIn(flow, function, block, profile.to(e)));
    long out = sum(profile, leaves.and(e -> !profile.isCall(e)));
    if (!isSource) {
      return out - in;
    } else if (to != null && to.function().equals(end.function()) && to.offset() > 0) {
      return in - out;
    }
    long site = Profile.place(function, end.offset());
    boolean conditional = flow.blocks().get(block).mayLeave();
    return conditional ? 0 : Math.max(in, out) - sum(profile, e -> profile.from(e) == site);
  }

  private static boolean isIn(ControlFlow flow, int function, int block, long place) {
    return place != Profile.OUTSIDE
        && Profile.functionOf(place) == function
        && flow.blockAt(Profile.offsetOf(place)) == block;
  }

  private static long sum(Profile profile, IntPredicate edges) {
    long sum = 0;
    for (int e = 0; e < profile.size(); e++) {
      sum = edges.test(e) ? Profile.saturatedSum(sum, profile.count(e)) : sum;
    }
    return sum;
  }
}
