package org.wellworn.program;

import java.io.IOException;
import java.util.Map;
import org.wellworn.support.Disk;
import org.wellworn.support.KeyValues;

/**
 * How a program's CPU time on this host is spread over its files, summed over all calls of {@code
 * tune}. What is missing to 1 went to the kernel and to files that are not tuned.
 */
public record CpuShares(ProgramFolder program) {
  private static final String ALL = "*";

  private KeyValues seconds() throws IOException {
    return KeyValues.read(program.root().resolve("shares")).orElse(new KeyValues(Map.of()));
  }

  /** A file's share. A program that was never measured is taken to be its one added file. */
  public double of(String file) throws IOException {
    KeyValues seconds = seconds();
    double all = seconds.number(ALL);
    return all > 0 ? seconds.number(file) / all : file.equals(program.name()) ? 1 : 0;
  }

  /** Adds a run that took these CPU seconds in all, and those given by name in the tuned files. */
  public void add(double all, Map<String, Double> files) throws IOException {
    KeyValues sum = seconds();
    sum = sum.with(ALL, sum.number(ALL) + all);
    for (Map.Entry<String, Double> file : files.entrySet()) {
      sum = sum.with(file.getKey(), sum.number(file.getKey()) + file.getValue());
    }
    sum.write(Disk.folder(program.root()).resolve("shares"));
  }
}
