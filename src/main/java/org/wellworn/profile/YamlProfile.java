package org.wellworn.profile;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The parts of BOLT's YAML profile that hold counts, under its own keys. */
public final class YamlProfile {
  private YamlProfile() {}

  /**
   * What kind of counts follow.
   *
   * @param sampled whether blocks have samples, not branches
   * @param perInstruction whether BOLT has divided each block's samples by its length
   */
  public record Header(boolean sampled, boolean perInstruction) {}

  /** A function, with its number in this file and how often it was entered. */
  public record Function(
      @Nullable String name, long fid, Count exec, @Nullable List<Block> blocks) {
    /** The name as fdata has it. BOLT may add how many names the function has. */
    public String plainName() {
      return Objects.requireNonNullElse(name, "").replaceFirst("\\(\\*\\d+\\)$", "");
    }

    /** Those that have counts. */
    public List<Block> counted() {
      return Objects.requireNonNullElse(blocks, List.of());
    }
  }

  /** A block, with its number in its function and its length in instructions. */
  public record Block(
      int bid,
      int insns,
      @Nullable String hash,
      Count events,
      @Nullable List<Call> calls,
      @Nullable List<Successor> succ) {
    /** The low 16 bits of its offset, with which BOLT ends a block's hash; -1 without a hash. */
    public int shortOffset() {
      return hash != null && hash.matches("0[xX]\\p{XDigit}{5,16}")
          ? Integer.parseInt(hash.substring(hash.length() - 4), 16)
          : -1;
    }

    /** The calls that it made. */
    public List<Call> made() {
      return Objects.requireNonNullElse(calls, List.of());
    }

    /** The blocks that it went on to. */
    public List<Successor> successors() {
      return Objects.requireNonNullElse(succ, List.of());
    }
  }

  /** Calls from an offset into a block, to a function's number or to 0 for an unknown one. */
  public record Call(Count off, long fid, Count cnt) {}

  /** How often a block was followed by another. */
  public record Successor(int bid, Count cnt) {}

  /** An unsigned number of 64 bits. Those from 2^63 up become {@link Long#MAX_VALUE}. */
  public record Count(long value) {}
}
