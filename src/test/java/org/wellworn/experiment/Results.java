package org.wellworn.experiment;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.wellworn.experiment.Result.Track;

/** A small result whose figures can be checked by mental arithmetic. */
final class Results {
  static final String ODD_NAME = "=SUM(1,\"2\")";

  private Results() {}

  /** Runs x, y, x, y, with a release after the second; y has {@link #ODD_NAME}. */
  static Result sample(String program, List<Result.Timing> timings) {
    String y = ODD_NAME;
    Result.Play play =
        new Result.Play(
            Workload.STEADY,
            2,
            List.of(1),
            Stream.of("x", y, "x", y).map(input -> new Result.Run(input, 0.8, 1, 0.5, 0)).toList(),
            List.of(
                track(Contender.ORIGINAL, Result.ORIGINAL),
                track(Contender.PETTIS_HANSEN, "ph"),
                track(Contender.PAPER, "new")));
    return new Result(
        Result.FORMAT,
        program,
        new Result.Setup(1, "32768,8,64", "a processor", 2, 22, true),
        List.of(
            new Result.Input("x", false, 1),
            new Result.Input(y, false, 1),
            new Result.Input("z", true, 1)),
        List.of(play),
        List.of(
            misses(Result.ORIGINAL, "x", 100),
            misses(Result.ORIGINAL, y, 400),
            misses(Result.ORIGINAL, "z", 10),
            misses("ph", "x", 20),
            misses("ph", y, 320),
            misses("new", "x", 25),
            misses("new", y, 400),
            misses("new", "z", 20)),
        timings,
        List.of(),
        5,
        List.of(new Result.Difference("ph", "z", "standard output differs")),
        List.of());
  }

  private static Track track(Contender contender, String build) {
    return new Track(
        contender,
        List.of(Result.ORIGINAL, Result.ORIGINAL, build, build),
        List.of(new Result.Release(2, build, "")),
        Map.of("x", build, ODD_NAME, build, "z", build));
  }

  private static Result.Simulation misses(String build, String input, long misses) {
    return new Result.Simulation(build, input, 100_000, misses, 1);
  }
}
