package org.wellworn.layout;

import it.unimi.dsi.fastutil.longs.Long2LongAVLTreeMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2LongSortedMap;
import it.unimi.dsi.fastutil.longs.LongLongPair;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.wellworn.layout.CodeMap.Jump;
import org.wellworn.profile.Profile;

/**
 * Corrects two faults in BOLT's counts, which are common where GCC has split off cold parts.
 *
 * <ul>
 *   <li>The fall-through after a conditional jump out of a function is never counted, and nor are
 *       the edges that BOLT infers from it. BOLT then takes hot blocks for cold, and moves them
 *       away. What flows into a jump and not out of it is given to its uncounted side, or to the
 *       fall-through if both are.
 *   <li>Every arrival at a function's second entry point is counted again as one from outside.
 * </ul>
 */
final class CountCorrection {
  /** A mixture's counts are rounded, so a little flow seems lost at any block. */
  private static final long ROUNDING = 4;

  private static final double LEAST_LOST_SHARE = 0.01;

  private final Profile.Builder corrected = new Profile.Builder();

  /** Counts of the arrivals from outside at second entry points. */
  private final Long2LongOpenHashMap entered = new Long2LongOpenHashMap();

  // Only for places in functions that can have a fault.
  private final Long2LongSortedMap inflow = new Long2LongAVLTreeMap();
  private final Long2LongOpenHashMap outflow = new Long2LongOpenHashMap();
  private final Set<LongLongPair> counted = new HashSet<>();

  private CountCorrection() {}

  /** The corrected profile; the same one if it can have neither fault. */
  static Profile of(Profile profile, CodeMap code) {
    List<List<Jump>> jumps = profile.functions().stream().map(code::jumps).toList();
    boolean[] faulty = new boolean[jumps.size()];
    boolean any = false;
    for (int e = 0; e < profile.size() && profile.from(e) == Profile.OUTSIDE; e++) {
      faulty[Profile.functionOf(profile.to(e))] |= Profile.offsetOf(profile.to(e)) != 0;
    }
    for (int function = 0; function < faulty.length; function++) {
      faulty[function] |= !jumps.get(function).isEmpty();
      any |= faulty[function];
    }
    if (!any) {
      return profile;
    }
    CountCorrection correction = new CountCorrection();
    correction.read(profile, faulty);
    for (int function = 0; function < faulty.length; function++) {
      for (Jump jump : jumps.get(function)) {
        correction.restore(function, jump);
      }
    }
    correction.entered.forEach(
        (block, count) ->
            correction.corrected.add(Profile.OUTSIDE, block, count - correction.inflow.get(block)));
    return correction.corrected.build();
  }

  private void read(Profile profile, boolean[] faulty) {
    profile.functions().forEach(corrected::function);
    for (int e = 0; e < profile.size(); e++) {
      long from = profile.from(e);
      long to = profile.to(e);
      if (from == Profile.OUTSIDE && Profile.offsetOf(to) != 0) {
        entered.put(to, profile.count(e));
        inflow.putIfAbsent(to, 0);
        continue;
      }
      corrected.add(from, to, profile.count(e));
      if (to != Profile.OUTSIDE && faulty[Profile.functionOf(to)]) {
        inflow.mergeLong(to, profile.count(e), Profile::saturatedSum);
      }
      if (from != Profile.OUTSIDE && faulty[Profile.functionOf(from)]) {
        outflow.mergeLong(from, profile.count(e), Profile::saturatedSum);
        counted.add(LongLongPair.of(from, to));
      }
    }
  }

  private void restore(int function, Jump jump) {
    long site = Profile.place(function, jump.offset());
    Long2LongSortedMap before =
        inflow.subMap(Profile.place(function, jump.straightFrom()), site + 1);
    if (before.isEmpty()) {
      return;
    }
    long block = before.lastLongKey();
    long flow = Math.max(inflow.get(block), entered.get(block));
    long lost = flow - outflow.get(site);
    boolean rounded =
        outflow.containsKey(site) && (double) lost <= ROUNDING + LEAST_LOST_SHARE * (double) flow;
    if (lost <= 0 || rounded) {
      return;
    }
    for (int offset : new int[] {jump.next(), jump.target()}) {
      long side = Profile.place(function, Math.max(0, offset));
      if (offset != Jump.NOWHERE && !counted.contains(LongLongPair.of(site, side))) {
        corrected.add(site, side, lost);
        inflow.mergeLong(side, lost, Profile::saturatedSum);
        return;
      }
    }
  }
}
