package org.wellworn.bolt;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.wellworn.layout.CodeMap;
import org.wellworn.layout.Draft;
import org.wellworn.layout.Layout;

/** BOLT's output for a layout without positions, of which one copy can be made with them. */
public final class BoltDraft {
  private final BoltJob job;
  private final Layout layout;
  private final Draft draft;
  private @Nullable Relinker unused;

  /** Runs BOLT. The output replaces that of any earlier draft. */
  BoltDraft(BoltJob job, Layout layout) throws IOException {
    this.job = job;
    this.layout = layout;
    BoltOutput output = job.run("draft");
    unused = new Relinker(output);
    CodeMap code = CodeMaps.of(job.source().elf(), job.selection().functions(), output);
    draft = new Draft(code, unused.fragments());
  }

  /** What is known of its code. */
  public Draft draft() {
    return draft;
  }

  /** Whether another layout differs from its own in having positions, and in nothing else. */
  public boolean serves(Layout other) {
    return !other.positions().isEmpty()
        && layout.equals(new Layout(other.counts(), other.functionOrder(), other.recipe()));
  }

  /** Writes a copy with a layout that it {@link #serves}, as {@link Rewriter#rewrite} would. */
  public void rewrite(Layout placed, Path output) throws IOException {
    job.rewriter().release(job, placed, () -> relinker().place(placed.positions()), output);
  }

  /** BOLT runs again if a function of the draft fails verification. */
  private Relinker relinker() throws IOException {
    Relinker first = unused;
    unused = null;
    if (first != null) {
      return first;
    }
    job.rewriter().announce();
    return new Relinker(job.run("draft"));
  }
}
