package org.wellworn.experiment;

import org.wellworn.support.Progress;

/** Progress whose every step also says how far the whole experiment has come. */
final class ExperimentProgress implements Progress {
  private final Progress outer;
  private String prefix = "";

  ExperimentProgress(Progress outer) {
    this.outer = outer;
  }

  void enter(String stage) {
    prefix = stage + ": ";
  }

  @Override
  public void step(String activity) {
    outer.step(prefix + activity);
  }

  @Override
  public void advance(long done, long total) {
    outer.advance(done, total);
  }

  @Override
  public void note(String message) {
    outer.note(message);
  }
}
