package org.wellworn.experiment;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A program and its inputs, as an experiment file lists them.
 *
 * @param folder the working folder of every run, which is that of the file
 * @param environment all variables of every run
 * @param split how many of the played inputs, from the first, form the first group
 */
public record Benchmark(
    Path program, Path folder, Map<String, String> environment, List<Input> inputs, int split) {
  /**
   * One way to run the program.
   *
   * @param status the exit status that the original must have
   * @param key a digest of all that the run is known to depend on, but for the program
   * @param place its file and line, for messages
   */
  public record Input(
      String name,
      List<String> args,
      Optional<Path> stdin,
      int status,
      boolean unseen,
      String key,
      String place) {}

  /** What to call the program. */
  public String name() {
    return String.valueOf(program.getFileName());
  }

  /** The input of this name. */
  public Optional<Input> input(String name) {
    return inputs.stream().filter(input -> input.name.equals(name)).findFirst();
  }

  List<String> played() {
    return inputs.stream().filter(input -> !input.unseen).map(Input::name).toList();
  }

  List<String> unseen() {
    return inputs.stream().filter(Input::unseen).map(Input::name).toList();
  }

  List<String> command(Input input) {
    return Stream.concat(Stream.of(program.toString()), input.args.stream()).toList();
  }
}
