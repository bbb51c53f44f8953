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

  /** This progress, with each step and note saying what it is about. */
  default Progress about(String subject) {
    Progress whole = this;
    return new Progress() {
      @Override
      public void step(String activity) {
        whole.step(subject + ": " + activity);
      }

      @Override
      public void advance(long done, long total) {
        whole.advance(done, total);
      }

      @Override
      public void note(String message) {
        whole.note(subject + ": " + message);
      }
    };
  }
}
