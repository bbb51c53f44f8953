package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.wellworn.layout.CodeMap.EntryJumps;
import org.wellworn.layout.CodeMap.Piece;
import org.wellworn.profile.Profile;

class FetchEstimateTest {
  private static final int CALLEES = 16;

  @Test
  void anEmptyProfileCostsNothingAndPromisesNoGain() {
    FetchEstimate estimate =
        FetchSimulation.of(new Profile.Builder().build()).on(new CodeMap(Map.of()));
    assertThat(estimate.cost()).isZero();
    assertThat(estimate.relativeTo(estimate)).isEqualTo(1);
  }

  @Test
  void takenBranchesDecideWhenAllFitsTheCache() {
    // A loop that jumps over a block that never runs.
    FetchSimulation walk =
        FetchSimulation.of(
            new Profile.Builder()
                .add("f", 2, "f", 4, 1)
                .add("f", 10, "f", 40, 100_000)
                .add("f", 50, "f", 4, 99_999)
                .build());
    FetchEstimate before = walk.on(new CodeMap(Map.of("f", List.of(new Piece(0, 4096, 60)))));
    List<Piece> straightened =
        List.of(
            new Piece(0, 4096, 4),
            new Piece(4, 4100, 8),
            new Piece(12, 9000, 28),
            new Piece(40, 4108, 20));
    FetchEstimate after = walk.on(new CodeMap(Map.of("f", straightened)));
    assertThat(before.misses() + after.misses()).isZero();
    assertThat(after.relativeTo(before)).isBetween(0.49, 0.51);
  }

  @Test
  void functionsThatShareASetEvictEachOther() {
    Profile.Builder calls = new Profile.Builder().add("main", 2, "main", 4, 1);
    for (int i = 0; i < CALLEES; i++) {
      calls.add("main", 4 + 5 * i, "f" + i, 0, 1_000_000);
    }
    FetchSimulation walk = FetchSimulation.of(calls.add("main", 90, "main", 4, 999_999).build());
    assertThat(walk.on(calleesEvery(64)).misses()).isZero();
    // Each of the 16 calls misses, in a round of 33 blocks.
    assertThat(walk.on(calleesEvery(4096)).misses()).isBetween(480.0, 490.0);
  }

  @Test
  void callsThroughPointersPayForTheEntryJumps() {
    Profile.Builder calls = new Profile.Builder().add("main", 2, "main", 4, 1);
    Map<String, Long> oldEntries = new HashMap<>();
    for (int i = 0; i < CALLEES; i++) {
      calls.add("main", 4 + 5 * i, "f" + i, 0, 1_000_000);
      oldEntries.put("f" + i, (1L << 20) + 3072 + i * 4096L);
    }
    FetchSimulation walk = FetchSimulation.of(calls.add("main", 90, "main", 4, 999_999).build());
    FetchEstimate direct = walk.on(calleesEvery(64, new EntryJumps(oldEntries, (f, at) -> true)));
    FetchEstimate byPointer =
        walk.on(calleesEvery(64, new EntryJumps(oldEntries, (f, at) -> false)));
    assertThat(direct).isEqualTo(walk.on(calleesEvery(64)));
    // The 16 old entries share a set, and each adds a jump to a round of 33 blocks.
    assertThat(byPointer.misses()).isBetween(480.0, 490.0);
    assertThat(byPointer.takenBranches() - direct.takenBranches()).isBetween(480.0, 490.0);
  }

  private static CodeMap calleesEvery(int bytes) {
    return calleesEvery(bytes, EntryJumps.NONE);
  }

  private static CodeMap calleesEvery(int bytes, EntryJumps entryJumps) {
    Map<String, List<Piece>> pieces = new HashMap<>();
    pieces.put("main", List.of(new Piece(0, 2048, 100)));
    for (int i = 0; i < CALLEES; i++) {
      pieces.put("f" + i, List.of(new Piece(0, 4096 + i * bytes, 8)));
    }
    return new CodeMap(pieces, function -> List.of(), entryJumps);
  }

  @Property(tries = 15, seed = "1")
  void anyProfileGetsAFiniteAndRepeatableEstimate(@ForAll long seed) {
    Random random = new Random(seed);
    Profile.Builder builder = new Profile.Builder();
    for (int e = 0; e < 30; e++) {
      long count = random.nextInt(9) == 0 ? Long.MAX_VALUE : 1 + random.nextInt(1000);
      long from = random.nextInt(9) == 0 ? Profile.OUTSIDE : anywhere(builder, random);
      builder.add(from, anywhere(builder, random), count);
    }
    Profile profile = builder.build();
    FetchEstimate estimate = FetchSimulation.of(profile).on(calleesEvery(4096));
    assertThat(estimate.cost()).isFinite().isPositive();
    assertThat(FetchSimulation.of(profile).on(calleesEvery(4096))).isEqualTo(estimate);
  }

  private static long anywhere(Profile.Builder builder, Random random) {
    int offset = random.nextInt(20) == 0 ? Integer.MAX_VALUE : random.nextInt(4) * 7;
    return Profile.place(builder.function("f" + random.nextInt(CALLEES + 2)), offset);
  }
}
