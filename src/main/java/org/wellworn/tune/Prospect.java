package org.wellworn.tune;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.wellworn.collect.CpuUse;
import org.wellworn.elf.Elf;

/**
 * Whether a file in which time is spent is worth tuning.
 *
 * @param share of all the CPU time that was seen
 * @param reason why it is or is not, as a clause
 */
public record Prospect(CpuUse use, double share, boolean isWorthTuning, String reason) {
  /**
   * Samples show less hot code than there is, so this is half of the usual L1 instruction cache.
   */
  private static final long LEAST_HOT_BYTES = 16 << 10;

  /** Without samples, only the size of the code tells a compiler from a compressor. */
  private static final long LEAST_CODE_BYTES = 512 << 10;

  private static final double LEAST_LISTED = 0.01;

  /** The files that took a hundredth of the time or more, the largest share first. */
  public static List<Prospect> ranked(List<CpuUse> uses) throws IOException {
    double all = uses.stream().mapToDouble(CpuUse::seconds).sum();
    List<Prospect> ranked = new ArrayList<>();
    for (CpuUse use : uses) {
      if (use.seconds() >= LEAST_LISTED * all) {
        ranked.add(judge(use, use.seconds() / all));
      }
    }
    ranked.sort(Comparator.comparingDouble(each -> -each.share));
    return ranked;
  }

  private static Prospect judge(CpuUse use, double share) throws IOException {
    Optional<String> refusal = FileChoice.refusal(use.file());
    if (refusal.isPresent()) {
      return new Prospect(use, share, false, refusal.get());
    } else if (share < FileChoice.LEAST_SHARE) {
      return new Prospect(use, share, false, "it takes too little of the time");
    } else if (use.hotBytes().isPresent()) {
      long hot = use.hotBytes().getAsLong();
      return new Prospect(
          use,
          share,
          hot >= LEAST_HOT_BYTES,
          "its samples show %d KiB of hot code".formatted((hot + 1023) >> 10));
    }
    long code = Elf.open(use.file()).section(".text").orElseThrow().size();
    return new Prospect(
        use,
        share,
        code >= LEAST_CODE_BYTES,
        "it has %d KiB of code, and how much of that is hot was not measured"
            .formatted((code + 1023) >> 10));
  }
}
