package org.wellworn.fleet;

import java.io.IOException;
import java.nio.file.Files;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.app.Services;
import org.wellworn.store.Program;
import org.wellworn.support.Problem;

/**
 * Signs and verifies a program's build. A rebuild runs the original, and the sandbox does not
 * contain a hostile one, so a host that signs must not take the database's word for what it is.
 */
public record SignedOriginals(Services services) {
  /** It holds the build, the key's fingerprint and the signature. */
  private static final String MEMO = "signed-original";

  private Keys keys() {
    return new Keys(services.workspace());
  }

  private String statement(String build) {
    return "wellworn original 1\nprogram " + services.name() + "\nbuild " + build + "\n";
  }

  private String stored() throws IOException {
    return services.history().states(states -> states.memo(MEMO));
  }

  /** Whether there is a key on this host that a hostile original could read. */
  boolean hasKey() {
    return Files.exists(keys().file());
  }

  /** Whether a build was signed with the key that this host itself holds. */
  public boolean isSigned(String build) throws IOException {
    String memo = stored();
    return hasKey()
        && memo.matches("\\S+ \\S+ (\\p{XDigit}{2})+")
        && SigningKey.verifies(
            SigningKey.read(keys().file()).open().getEncoded(),
            statement(build),
            memo.substring(memo.lastIndexOf(' ') + 1));
  }

  /** Refuses a build that is not signed. */
  public void require(String build) throws IOException {
    if (!isSigned(build)) {
      throw new Problem(
          "only the database vouches for the original of '%s', so a host that signs releases does not run it"
              .formatted(services.name()),
          "Run 'wellworn fleet trust %s BINARY' here, with a copy of the original that you trust or with its SHA-256 digest."
              .formatted(Program.programOf(services.name())));
    }
  }

  /** Signs a build that was added on this host, if the fleet's key is here and has not yet. */
  void signOwn(String build) throws IOException {
    Optional<String> pinned = hasKey() ? keys().pinned() : Optional.empty();
    if (pinned.isPresent() && !stored().startsWith(build + " " + pinned.get() + " ")) {
      try {
        sign(keys().signer(), build);
      } catch (Problem notTheFleets) {
        // A wrong key must not stop this host from following. Publishing reports it.
        return;
      }
    }
  }

  private void sign(SigningKey key, String build) throws IOException {
    String memo = build + " " + key.fingerprint() + " " + key.sign(statement(build));
    services.history().changeStates(states -> states.saveMemo(MEMO, memo));
  }

  /**
   * Signs those of a program's files that have one of some digests, and returns their names.
   *
   * @param digests each with the words by which the user named it
   */
  public static List<String> trust(List<Services> files, Map<String, String> digests)
      throws IOException {
    Fleet.requirePublisher(files.get(0).store(), "sign an original");
    Map<Services, String> builds = new LinkedHashMap<>();
    for (Services file : files) {
      builds.put(file, file.history().program().build());
    }
    builds.values().retainAll(digests.keySet());
    for (Map.Entry<String, String> digest : digests.entrySet()) {
      if (!builds.containsValue(digest.getKey())) {
        throw new Problem(
            "%s is not the fleet's build of '%s'"
                .formatted(digest.getValue(), Program.programOf(files.get(0).name())),
            "Nothing was signed. Take the file from a host that serves the program. If that is the one, the database was tampered with.");
      }
    }
    SigningKey key = new Keys(files.get(0).workspace()).signer();
    for (Map.Entry<Services, String> file : builds.entrySet()) {
      new SignedOriginals(file.getKey()).sign(key, file.getValue());
    }
    return builds.keySet().stream().map(Services::name).toList();
  }
}
