package org.wellworn.model.paper;

import java.util.SplittableRandom;
import org.wellworn.profile.Profile;

/** Arbitrary profiles, with cycles, recursion, outside code and unbalanced or huge counts. */
public final class RandomRuns {
  private RandomRuns() {}

  /** A profile over the functions f0 to f2. */
  public static Profile profile(SplittableRandom random) {
    Profile.Builder profile = new Profile.Builder();
    for (int left = random.nextInt(40); left > 0; left--) {
      int function = profile.function("f" + random.nextInt(3));
      int other = random.nextInt(4) == 0 ? profile.function("f" + random.nextInt(3)) : function;
      long from = Profile.place(function, random.nextInt(24));
      long to = Profile.place(other, other == function ? 4 * random.nextInt(6) : 0);
      profile.add(
          random.nextInt(15) == 0 ? Profile.OUTSIDE : from,
          random.nextInt(15) == 0 ? Profile.OUTSIDE : to,
          random.nextInt(10) == 0 ? Long.MAX_VALUE : random.nextInt(1, 100));
    }
    return profile.build();
  }

  /** A history of one to six runs, some of no time and some of absurd times. */
  public static PaperHistory history(long seed, PaperSettings settings) {
    SplittableRandom random = new SplittableRandom(seed);
    double[] times = {0, 0.5, 2, 3, 1e4, 1e300};
    PaperHistory history = new PaperHistory();
    for (int left = random.nextInt(1, 7); left > 0; left--) {
      history.fold(profile(random), times[random.nextInt(times.length)], settings);
    }
    return history;
  }
}
