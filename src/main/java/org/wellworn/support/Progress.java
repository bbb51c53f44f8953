package org.wellworn.support;

/** Where the lower layers tell the user what is going on. They never print. */
public interface Progress {
  /** Tells nobody. */
  Progress SILENT =
      new Progress() {
        @Override
        public void step(String activity) {}

        @Override
        public void advance(long done, long total) {}

        @Override
        public void note(String message) {}
      };

  /** Starts a step that may take long, such as "rewriting with BOLT", and ends the one before. */
  void step(String activity);

  /** Says how far the current step has come. */
  void advance(long done, long total);

  /** Says something that the user should know, as a full sentence. */
  void note(String message);
}
