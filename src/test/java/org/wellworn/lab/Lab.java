package org.wellworn.lab;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A throwaway folder with a store of its own, in which a test uses the built product as a user
 * would. Register it with {@code @RegisterExtension final Lab lab = new Lab();}.
 */
public final class Lab implements BeforeEachCallback, AfterEachCallback {
  /** The checkout. */
  public static final Path ROOT = Path.of(System.getProperty("wellworn.root"));

  /** The product. */
  public static final String WELLWORN = ROOT.resolve("bin/wellworn").toString();

  private Path folder;

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    folder = Files.createTempDirectory("wellworn-test").toRealPath();
    Files.createDirectory(work());
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    // A background twin may still be writing.
    new Call(List.of("sh", "-c", "rm -rf \"$0\" || { sleep 1; rm -rf \"$0\"; }", folder.toString()))
        .run();
  }

  /** The working folder of all calls. */
  public Path work() {
    return folder.resolve("work");
  }

  /** WELLWORN_HOME. */
  public Path home() {
    return folder.resolve("home");
  }

  /** A path in the working folder. */
  public Path file(String name) {
    return work().resolve(name);
  }

  /** Writes a file in the working folder. */
  public Path write(String name, String text) throws IOException {
    Files.createDirectories(file(name).getParent());
    return Files.writeString(file(name), text);
  }

  /** Prepares any command, in the working folder and with this store. */
  public Call call(Object... words) {
    return new Call(Stream.of(words).map(String::valueOf).toList())
        .in(work())
        // The test programs are too small for the optimising compiler to pay off.
        .env("WELLWORN_JAVA_OPTS", "-XX:TieredStopAtLevel=1")
        .env("WELLWORN_STORE", "")
        .env("WELLWORN_HOME", home().toString());
  }

  /** Prepares a bash script, in which {@code $W} is the product. */
  public Call shell(String script) {
    return call("bash", "-c", script).env("W", WELLWORN);
  }

  /** As {@link #shell}; root runs it as nobody, who gets the folder and a copy of the product. */
  public Call shellAsOrdinaryUser(String script) throws IOException {
    if (!isRoot()) {
      return shell(script);
    }
    Path product = folder.resolve("product");
    call("cp", "-r", ROOT.resolve("target/dist"), product).ok();
    call("cp", "-r", ROOT.resolve("bin"), product).ok();
    call("chown", "-R", "65534:65534", folder).ok();
    return call("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "bash", "-c", script)
        .env("W", product.resolve("bin/wellworn").toString());
  }

  /** Whether the tests run as root. */
  public static boolean isRoot() {
    return System.getProperty("user.name").equals("root");
  }

  /** Prepares a command of the product. */
  public Call wellworn(Object... words) {
    return call(Stream.concat(Stream.of(WELLWORN), Stream.of(words)).toArray());
  }

  /** Runs a command of the product, which must succeed. */
  public Call.Result ok(Object... words) throws IOException {
    return wellworn(words).ok();
  }

  /** A program's status. */
  public JsonNode status(String name) throws IOException {
    return ok("status", name, "--json").json();
  }

  /** The executable that serves a program now. */
  public Path served(String name) throws IOException {
    return Path.of(ok("path", name).out().strip());
  }

  /** A source file of the small test programs. */
  public static Path source(String name) {
    return ROOT.resolve("src/test/programs").resolve(name);
  }

  /**
   * Builds a C or C++ test program with relocations, under the source's name without its ending.
   */
  public Path compile(String source, String... flags) throws IOException {
    return compileAs(source.replaceAll(".*/|\\.\\w+$", ""), source, flags);
  }

  /** As {@link #compile}, under another name. */
  public Path compileAs(String output, String source, String... flags) throws IOException {
    Files.createDirectories(file(output).getParent());
    List<Object> command =
        new ArrayList<>(
            List.of(
                source.endsWith(".c") ? "gcc" : "g++",
                "-O2",
                "-Wl,--emit-relocs",
                source(source),
                "-o",
                file(output)));
    command.addAll(List.of(flags));
    call(command.toArray()).ok();
    return file(output);
  }

  /** The folder of one of the suite's programs, which is built once and must not be changed. */
  public static Path suite(String name) throws IOException {
    Path built = ROOT.resolve("target/suite");
    new Call(List.of(ROOT.resolve("bench/suite/build").toString(), name, built.toString())).ok();
    return built.resolve(name);
  }

  /** Something that a test waits for. */
  public interface Condition {
    boolean holds() throws IOException;
  }

  /** Waits until a condition holds, and fails after two minutes. */
  public static void await(String what, Condition condition) throws IOException {
    Instant limit = Instant.now().plus(Duration.ofMinutes(2));
    while (!condition.holds()) {
      assertThat(Instant.now()).as("waiting until " + what).isBefore(limit);
      java.util.concurrent.locks.LockSupport.parkNanos(50_000_000);
    }
  }
}
