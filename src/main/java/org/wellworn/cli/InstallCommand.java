package org.wellworn.cli;

import java.io.IOException;
import java.util.OptionalDouble;
import org.wellworn.release.Installer;
import org.wellworn.release.Target;
import org.wellworn.store.Site;
import org.wellworn.support.Problem;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "install",
    description =
        "Puts a launcher at the program's path, so that its usual callers get the current release.")
final class InstallCommand extends Action {
  @Parameters(paramLabel = "NAME", description = "The program.")
  private String name;

  @Option(
      names = "--sample",
      paramLabel = "RATE",
      description =
          "The share of runs to record, such as 0.05 or 5%%. By default, as many as keep recording within the overhead setting.")
  private String sample = "auto";

  @Override
  void act() throws IOException {
    OptionalDouble rate = rate();
    Target target = target(name);
    Installer.install(target, rate);
    Site site = target.site();
    terminal.say(
        "Installed %s at %s. %s",
        name,
        site.path(),
        site.isLibrary()
            ? "Programs now load its current release; record them with 'wellworn run'."
            : (rate.isPresent()
                    ? "A share of " + rate.getAsDouble() + " of its runs is"
                    : "One run in some hundreds is")
                + " recorded. Next: wellworn worker");
  }

  private OptionalDouble rate() {
    if (sample.equals("auto")) {
      return OptionalDouble.empty();
    }
    double rate =
        sample.matches("(\\d+\\.?\\d*|\\.\\d+)([eE]-?\\d+)?%?")
            ? Double.parseDouble(sample.replace("%", "")) / (sample.endsWith("%") ? 100 : 1)
            : -1;
    if (rate < 0 || rate > 1) {
      throw new Problem(
          "--sample cannot be '" + sample + "'",
          "Give a share from 0 to 1, such as 0.05 or 5%, or 'auto'.");
    }
    return OptionalDouble.of(rate);
  }
}
