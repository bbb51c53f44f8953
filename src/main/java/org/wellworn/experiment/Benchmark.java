package org.wellworn.experiment;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A program and its inputs, as an experiment file lists them.
 *
 * @param program what every run starts
 * @param rewritten the executables and libraries that are laid out; unless the file lists them, the
 *     program alone
 * @param server how to tell that the program is ready for its load, and how to stop it, if it is a
 *     server
 * @param folder the working folder of every run, which is that of the file
 * @param environment all variables of every run
 * @param split how many of the played inputs, from the first, form the first group
 */
public record Benchmark(
    Path program,
    List<Path> rewritten,
    Optional<Server> server,
    Path folder,
    Map<String, String> environment,
    List<Input> inputs,
    int split) {
  /**
   * What a server needs beside its command.
   *
   * @param ready a command that succeeds once the server takes requests
   * @param stop the name of the signal that ends it, without SIG
   * @param timeout the seconds that the original may take to get ready, and to stop
   */
  public record Server(List<String> ready, String stop, int timeout) {}

  /**
   * One way to run the program.
   *
   * @param load for a server, the command that gives it work. The standard input and the status are
   *     then that command's.
   * @param status the exit status that the original must have
   * @param key a digest of all that the run is known to depend on, but for the program
   * @param place its file and line, for messages
   */
  public record Input(
      String name,
      List<String> args,
      List<String> load,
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

  /** Whether the program is the only file that is laid out, and ends by itself. */
  boolean isPlain() {
    return server.isEmpty() && rewritten.equals(List.of(program));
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
