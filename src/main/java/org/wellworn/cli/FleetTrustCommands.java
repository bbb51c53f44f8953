package org.wellworn.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.wellworn.app.Workspace;
import org.wellworn.cli.FleetCommand.FleetAction;
import org.wellworn.fleet.Fleet;
import org.wellworn.fleet.Keys;
import org.wellworn.fleet.SignedOriginals;
import org.wellworn.store.Home;
import org.wellworn.support.Sha256;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands of {@code fleet} that say whom and what its hosts trust. */
final class FleetTrustCommands {
  private FleetTrustCommands() {}

  @Command(
      name = "key",
      description = "Prints the fingerprint of the fleet's key, and makes one if there is none.")
  static final class Key extends FleetAction {
    @Option(
        names = "--replace",
        description =
            "Make a new key. No host accepts a further release until it has pinned the new key.")
    private boolean replace;

    @Override
    void act() throws IOException {
      Keys keys = new Keys(fleet());
      System.out.println(replace ? keys.replace() : keys.ensure());
      terminal.say(
          Files.exists(keys.file())
              ? "This host signs with %s."
              : "This host cannot sign: it has no %s.",
          keys.file());
    }
  }

  @Command(
      name = "pin",
      description = "Makes this host accept only releases that are signed with this key.")
  static final class Pin extends BaseCommand {
    @Parameters(paramLabel = "FINGERPRINT", description = "What 'wellworn fleet key' prints.")
    private String fingerprint;

    @Override
    void act() throws IOException {
      Keys.pin(Home.locate(), fingerprint);
      terminal.say("Pinned %s.", fingerprint.strip());
    }
  }

  @Command(
      name = "grant",
      description = "Lets a database role record runs and fetch releases, but not publish.")
  static final class Grant extends FleetAction {
    @Parameters(paramLabel = "ROLE", description = "A role of the PostgreSQL server.")
    private String role;

    @Option(names = "--print", description = "Print the statements instead of running them.")
    private boolean print;

    @Override
    void act() throws IOException {
      Workspace fleet = fleet();
      if (print) {
        fleet
            .store()
            .read(tables -> tables.fleet().recorderGrants(role))
            .forEach(statement -> System.out.println(statement + ";"));
      } else {
        Fleet.requirePublisher(fleet.store(), "grant rights");
        fleet.store().change(tables -> tables.fleet().grantRecorder(role));
        terminal.say("%s may now record runs and fetch releases.", role);
      }
    }
  }

  @Command(
      name = "trust",
      description =
          "Signs a program's original, so that hosts with the key may fetch it to rebuild it.")
  static final class Trust extends FleetAction {
    @Parameters(index = "0", paramLabel = "NAME", description = "The program.")
    private String name;

    @Parameters(
        index = "1..*",
        arity = "1..*",
        paramLabel = "BINARY",
        description =
            "For each of its files, a copy of the original that you trust, or its SHA-256 digest.")
    private List<String> originals;

    @Override
    void act() throws IOException {
      Map<String, String> digests = new LinkedHashMap<>();
      for (String original : originals) {
        boolean isDigest = original.matches("\\p{XDigit}{64}");
        digests.put(
            isDigest ? original.toLowerCase(Locale.ROOT) : Sha256.of(Path.of(original)), original);
      }
      terminal.say(
          "Signed the original of %s.",
          String.join(", ", SignedOriginals.trust(fleet().files(name), digests)));
    }
  }
}
