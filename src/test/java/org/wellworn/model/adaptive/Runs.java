package org.wellworn.model.adaptive;

import java.util.Random;
import org.wellworn.profile.Profile;

/** Made-up runs: shared start-up code, and for each input a function of its own. */
final class Runs {
  private Runs() {}

  static Profile of(int input) {
    return of(input, 1000);
  }

  static Profile of(int input, long size) {
    Profile.Builder run = new Profile.Builder();
    add(run, "start", 5, 1);
    add(run, "input" + input, 10, size);
    return run.build();
  }

  static Profile noisy(int input, Random random) {
    Profile.Builder run = new Profile.Builder().addAll(of(input, 500 + random.nextInt(1000)));
    return run.add("input" + input, 100 + random.nextInt(4), "start", 0, 5).build();
  }

  static void add(Profile.Builder run, String function, int edges, long count) {
    for (int edge = 0; edge < edges; edge++) {
      run.add(function, edge, function, edge + 1, count);
    }
  }

  /** The share of a profile's counts that lies in the functions of some inputs. */
  static double share(Profile profile, int firstInput, int lastInput) {
    double sum = 0;
    for (int edge = 0; edge < profile.size(); edge++) {
      String function = profile.functions().get(Profile.functionOf(profile.from(edge)));
      int input = function.startsWith("input") ? Integer.parseInt(function.substring(5)) : -1;
      sum += input >= firstInput && input <= lastInput ? profile.count(edge) : 0;
    }
    return sum / profile.total();
  }
}
