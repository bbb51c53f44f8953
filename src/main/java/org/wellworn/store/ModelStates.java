package org.wellworn.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.Profile;
import org.wellworn.profile.ProfileCodec;
import org.wellworn.support.Background;

/** One program's two models, and the small things that are remembered beside them. */
public final class ModelStates {
  private static final String PAPER = "paper";
  private static final String ADAPTIVE = "adaptive";
  private static final String BASIS = "basis";

  private final Handle handle;
  private final String program;

  ModelStates(Handle handle, String program) {
    this.handle = handle;
    this.program = program;
  }

  /** The paper's model. */
  public PaperHistory paper() {
    return paperSoon().join();
  }

  /** The paper's model, unpacked while the caller does other things. */
  public Background<PaperHistory> paperSoon() {
    Optional<byte[]> stored = load(PAPER);
    return Background.start(
        () ->
            stored
                .map(data -> Blobs.unpack(data, PaperHistory::readFrom))
                .orElseGet(PaperHistory::new));
  }

  /** The adaptive model. */
  public AdaptiveHistory adaptive() {
    return load(ADAPTIVE)
        .map(data -> Blobs.<AdaptiveHistory>unpack(data, AdaptiveHistory::readFrom))
        .orElseGet(AdaptiveHistory::new);
  }

  /** Stores both models. */
  public void save(PaperHistory paper, AdaptiveHistory adaptive) {
    Background<byte[]> packed = Background.start(() -> Blobs.pack(paper::writeTo));
    save(ADAPTIVE, Blobs.pack(adaptive::writeTo));
    save(PAPER, packed.join());
  }

  /** The expected profile at the last attempt to make a release. */
  public Optional<Profile> basis() {
    return load(BASIS).map(Blobs::unpackProfile);
  }

  /** Stores what {@link #basis} reads. */
  public void saveBasis(Profile expected) {
    save(BASIS, Blobs.pack(out -> out.write(ProfileCodec.encode(expected))));
  }

  /** A remembered text, or "". */
  public String memo(String key) {
    return load("memo:" + key)
        .map(data -> new String(Blobs.unpack(data, DataInputStream::readAllBytes), UTF_8))
        .orElse("");
  }

  /** Remembers a text. */
  public void saveMemo(String key, String text) {
    save("memo:" + key, Blobs.pack(out -> out.write(text.getBytes(UTF_8))));
  }

  /** Forgets everything, as when its places no longer fit the program. */
  public void clear() {
    handle.execute("DELETE FROM states WHERE program = ?", program);
  }

  private Optional<byte[]> load(String name) {
    return handle
        .select("SELECT data FROM states WHERE program = ? AND name = ?", program, name)
        .map((row, context) -> row.getBytes(1))
        .findOne();
  }

  private void save(String name, byte[] data) {
    handle.execute(
        "INSERT INTO states VALUES (?, ?, ?) ON CONFLICT (program, name) DO UPDATE SET data = excluded.data",
        program,
        name,
        data);
  }
}
