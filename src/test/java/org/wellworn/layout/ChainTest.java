package org.wellworn.layout;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.wellworn.layout.Draft.Fragment;
import org.wellworn.layout.WorkingSets.Span;

class ChainTest {
  /** A fragment of up to five blocks, of which some never ran. */
  private static Chain fragment(Random random, int id) {
    long address = 4096L * id;
    List<Span> spans = new ArrayList<>();
    int size = 0;
    for (int blocks = 1 + random.nextInt(5); blocks > 0; blocks--) {
      int bytes = 1 + random.nextInt(random.nextBoolean() ? 12 : 90);
      if (size == 0 || random.nextInt(4) > 0) {
        spans.add(new Span(address + size, bytes, random.longs(WorkingSets.WORDS).toArray()));
      }
      size += bytes;
    }
    return Chain.of(new Fragment(id, address, size, false), spans);
  }

  /** The cost by its definition, byte by byte. */
  private static int counted(Chain chain, int start) {
    Map<Long, BitSet> lines = new HashMap<>();
    for (Chain.Member member : chain.members) {
      for (Span span : member.spans()) {
        long first =
            (start + member.cell()) * Chain.CELL + span.address() - member.fragment().address();
        for (long at = first; at < first + span.size(); at++) {
          lines
              .computeIfAbsent(at / Chain.LINE, any -> new BitSet())
              .or(BitSet.valueOf(span.windows()));
        }
      }
    }
    return lines.values().stream().mapToInt(BitSet::cardinality).sum();
  }

  @Property(tries = 100, seed = "1")
  void aChainCostsTheWindowsOfItsLinesAtEveryStart(@ForAll long seed) {
    Random random = new Random(seed);
    Chain chain = fragment(random, 0);
    for (int id = 1; id < 5; id++) {
      for (int start = 0; start < Chain.CELLS; start++) {
        assertThat(chain.cost() + chain.loss(start)).isEqualTo(counted(chain, start));
      }
      Chain other = fragment(random, id);
      int gap = random.nextInt(4);
      chain = random.nextBoolean() ? chain.followedBy(other, gap) : other.followedBy(chain, gap);
    }
  }

  @Property(tries = 100, seed = "1")
  void aLinkHasTheBestGapAndGainsWhatItSays(@ForAll long seed) {
    Random random = new Random(seed);
    Chain first = fragment(random, 0);
    Chain second = fragment(random, 1);
    Chain.Link link = first.linkTo(second);
    int least =
        IntStream.range(0, Chain.CELLS)
            .map(gap -> first.followedBy(second, gap).cost())
            .min()
            .orElseThrow();
    assertThat(link.gain()).isEqualTo(first.cost() + second.cost() - least);
    if (link.gain() > 0) {
      assertThat(first.followedBy(second, link.gap()).cost()).isEqualTo(least);
    }
  }
}
