package org.wellworn.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.wellworn.support.Installation;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Sha256;

/**
 * The copy of a program that counts its branches. Settings and stored files call it the twin.
 *
 * @param id its digest, which ties a counters file to the tables that explain it
 * @param countersSize the size that a counters file must have
 */
public record InstrumentedCopy(Path executable, String id, long countersSize) {
  /** The copy of a build, if it has been made and is whole. */
  public static Optional<InstrumentedCopy> find(ProgramFolder folder, String build)
      throws IOException {
    Path executable = folder.location().below(folder.instrumented());
    String source = source(folder, build);
    String size = Files.isRegularFile(executable) ? Long.toString(Files.size(executable)) : "-";
    return KeyValues.read(folder.instrumentedFacts())
        .filter(facts -> facts.text("source").equals(source) && facts.text("size").equals(size))
        .map(
            facts ->
                new InstrumentedCopy(
                    executable, facts.text("id"), (long) facts.number("counters")));
  }

  /** What a copy is made from: it has its runtime and the path of the live folder built in. */
  public static String source(ProgramFolder folder, String build) throws IOException {
    return build + " " + Sha256.of(Installation.part("runtime.o")) + " " + folder.live();
  }

  /** Notes that this is the copy of a build, so that {@link #find} returns it. */
  public void register(ProgramFolder folder, String build) throws IOException {
    new KeyValues(Map.of("source", source(folder, build), "id", id))
        .with("size", Files.size(executable))
        .with("counters", countersSize)
        .write(folder.instrumentedFacts());
  }

  /** Whether it may serve real runs. One that has crashed only counts in the sandbox. */
  public boolean mayServe(ProgramFolder folder) throws IOException {
    return KeyValues.read(folder.instrumentedBar())
        .filter(bar -> bar.text("id").equals(id))
        .isEmpty();
  }
}
