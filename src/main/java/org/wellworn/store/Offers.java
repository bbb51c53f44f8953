package org.wellworn.store;

import java.time.Duration;
import java.util.HexFormat;
import java.util.Map;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;

/** The signed releases of one program that a fleet's hosts can fetch, and the hosts' vetoes. */
public final class Offers {
  private final Handle handle;
  private final String program;

  Offers(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /**
   * A release on offer. Nothing in it is to be believed before its signature is checked.
   *
   * @param signature in hexadecimal
   */
  public record Offer(int number, String manifest, String signature, Stage stage) {}

  /**
   * How far a roll-out has come. It reaches all hosts when either remainder is used up.
   *
   * @param lastRank until then, it is for the hosts whose random rank is at most this
   */
  public record Stage(String lastRank, Duration timeLeft, int runsLeft) {
    /** For all hosts. */
    public static final Stage EVERYWHERE = new Stage("", Duration.ZERO, 0);

    /** Whether it is for all hosts. */
    public boolean isComplete() {
      return runsLeft <= 0 || timeLeft.compareTo(Duration.ZERO) <= 0;
    }
  }

  /** All of them, by number. */
  public Map<Integer, Offer> all() {
    return handle
        .select(
            "SELECT *, CEIL(EXTRACT(EPOCH FROM soak_until - now())) AS seconds FROM offers WHERE program = ?",
            program)
        .map(
            (row, context) ->
                new Offer(
                    row.getInt("number"),
                    row.getString("manifest"),
                    HexFormat.of().formatHex(row.getBytes("signature")),
                    new Stage(
                        row.getString("last_lot"),
                        Duration.ofSeconds(row.getLong("seconds")),
                        row.getInt("soak_runs"))))
        .collect(Collectors.toMap(Offer::number, offer -> offer));
  }

  /** Stores an offer. */
  public void add(Offer offer) {
    handle.execute(
        "INSERT INTO offers VALUES (?, ?, ?, ?, ?, now() + ? * INTERVAL '1 second', ?)",
        program,
        offer.number,
        offer.manifest,
        HexFormat.of().parseHex(offer.signature),
        offer.stage.lastRank,
        offer.stage.timeLeft.toSeconds(),
        offer.stage.runsLeft);
  }

  /** Deletes an offer. */
  public void delete(int number) {
    handle.execute("DELETE FROM offers WHERE program = ? AND number = ?", program, number);
  }

  /** Counts a run that a release served without crashing. */
  public void countRun(int number) {
    handle.execute(
        "UPDATE offers SET soak_runs = soak_runs - 1 WHERE program = ? AND number = ? AND soak_runs > 0",
        program,
        number);
  }

  /** Offers a release to all hosts now. */
  public void promote(int number) {
    handle.execute(
        "UPDATE offers SET soak_runs = 0 WHERE program = ? AND number = ?", program, number);
  }

  /** Keeps all hosts from a release. The first reason stays. */
  public void veto(int number, String reason) {
    handle.execute(
        "INSERT INTO vetoes VALUES (?, ?, ?) ON CONFLICT DO NOTHING", program, number, reason);
  }

  /** Deletes a release's veto. */
  public void deleteVeto(int number) {
    handle.execute("DELETE FROM vetoes WHERE program = ? AND number = ?", program, number);
  }

  /** Lets a trial period that a veto interrupted go on for the time that it had left. */
  public void resumeTrial(int number, Duration left) {
    handle.execute(
        "UPDATE offers SET soak_until = now() + ? * INTERVAL '1 second' WHERE program = ? AND number = ?",
        left.toSeconds(),
        program,
        number);
  }

  /** The reasons of the vetoes, by release. */
  public Map<Integer, String> vetoes() {
    return handle
        .select("SELECT number, reason FROM vetoes WHERE program = ?", program)
        .map((row, context) -> Map.entry(row.getInt(1), row.getString(2)))
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }
}
