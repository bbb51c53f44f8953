package org.wellworn.profile;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BlockGraphTest {
  private final Profile.Builder profile = new Profile.Builder();

  private void enter(String function, long count) {
    profile.add(Profile.OUTSIDE, Profile.place(profile.function(function), 0), count);
  }

  private List<String> edges() {
    BlockGraph g = BlockGraph.of(profile.build());
    return IntStream.range(0, g.edges())
        .mapToObj(
            e -> g.name(g.from(e)) + " " + g.kind(e) + " " + g.name(g.to(e)) + " " + g.count(e))
        .toList();
  }

  @Test
  void branchesLeaveTheirBlockAndRememberTheirInstruction() {
    profile.add("main", 5, "main", 0x10, 9).add("main", 5, "main", 0x20, 1);
    assertThat(edges())
        .containsExactly("main+0x0 BRANCH main+0x10 9.0", "main+0x0 BRANCH main+0x20 1.0");
    BlockGraph graph = BlockGraph.of(profile.build());
    assertThat(graph.instruction(0)).isEqualTo(5);
    assertThat(IntStream.range(0, graph.blocks()).mapToDouble(graph::executions))
        .containsExactly(10.0, 9.0, 1.0);
  }

  @Test
  void eachSiteSharesItsCallsAmongTheExits() {
    profile.add("main", 2, "f", 0, 4).add("main", 8, "f", 0, 4).add("main", 8, "main", 0x10, 4);
    profile.add("f", 1, "f", 4, 6).add("f", 1, "f", 8, 2);
    assertThat(edges())
        .containsExactlyInAnyOrder(
            "main+0x0 CALL f+0x0 4.0",
            "main+0x3 CALL f+0x0 4.0",
            "main+0x9 BRANCH main+0x10 4.0",
            "f+0x0 BRANCH f+0x4 6.0",
            "f+0x0 BRANCH f+0x8 2.0",
            "f+0x4 RETURN main+0x3 3.0",
            "f+0x4 RETURN main+0x9 3.0",
            "f+0x8 RETURN main+0x3 1.0",
            "f+0x8 RETURN main+0x9 1.0");
  }

  @Test
  void aCallOutOfTheProgramGoesStraightOn() {
    enter("main", 1);
    profile.add(Profile.place(profile.function("main"), 4), Profile.OUTSIDE, 1);
    assertThat(edges()).containsExactly("main+0x0 OUTSIDE_CALL main+0x5 1.0");
    BlockGraph graph = BlockGraph.of(profile.build());
    assertThat(graph.isEnteredFromOutside(0)).isTrue();
    assertThat(graph.isContinuation(0)).isFalse();
    assertThat(graph.isContinuation(1)).isTrue();
  }

  @Test
  void aTailCallReturnsThroughItsCaller() {
    profile.add("main", 2, "f", 0, 3).add("f", 6, "g", 0, 3);
    assertThat(edges()).contains("g+0x0 RETURN f+0x7 3.0", "f+0x7 RETURN main+0x3 3.0").hasSize(4);
  }

  @Test
  void aConditionalTailCallCompetesWithItsFallThrough() {
    enter("f", 10);
    profile.add("f", 6, "g", 0, 5).add("f", 6, "f", 12, 5);
    assertThat(edges()).contains("f+0x0 CALL g+0x0 5.0", "f+0x0 BRANCH f+0xc 5.0");
  }

  @Test
  void aLoopToTheTopIsNoCall() {
    enter("f", 1);
    profile.add("f", 6, "f", 0, 99).add("f", 6, "f", 8, 1);
    assertThat(edges()).containsExactly("f+0x0 BRANCH f+0x0 99.0", "f+0x0 BRANCH f+0x8 1.0");
  }

  @Test
  void onlyTheBusiestExitsGetReturns() {
    for (int exit = 1; exit <= 100; exit++) {
      profile.add("f", 0, "f", exit, exit);
    }
    profile.add("main", 0, "f", 0, 5050);
    assertThat(edges())
        .filteredOn(edge -> edge.contains("RETURN"))
        .hasSize(BlockEdges.MAX_EXITS)
        .noneMatch(edge -> edge.startsWith("f+0x24 "))
        .anyMatch(edge -> edge.startsWith("f+0x25 "));
  }
}
