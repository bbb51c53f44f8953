package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import org.wellworn.app.Workspace;
import org.wellworn.store.Home;
import org.wellworn.support.Disk;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;

/** The key that this host trusts, and the one that it signs with if it has that. */
public record Keys(Workspace workspace) {
  /** Where the private key is, on hosts that publish. */
  public Path file() {
    String named = System.getenv().getOrDefault("WELLWORN_SIGNING_KEY", "");
    return named.isEmpty() ? workspace.home().fleet().resolve("signing-key") : Path.of(named);
  }

  /** Makes a home trust the key with this fingerprint, and no other. */
  public static void pin(Home home, String fingerprint) throws IOException {
    String plain = fingerprint.strip().toLowerCase(Locale.ROOT);
    if (!plain.matches("sha256:[0-9a-f]{64}")) {
      throw new Problem(
          "that is not a key's fingerprint",
          "Give what 'wellworn fleet key' prints on a host that publishes: sha256: and 64 hexadecimal digits.");
    }
    home.create();
    Disk.write(
        Disk.folder(home.fleet()).resolve("pinned-key"),
        Disk.PRIVATE,
        (plain + "\n").getBytes(UTF_8));
  }

  /**
   * The fingerprint that this host trusts. Without one, it pins its own key or else the fleet's.
   */
  public Optional<String> pinned() throws IOException {
    Path pin = workspace.home().fleet().resolve("pinned-key");
    if (Files.exists(pin)) {
      return Optional.of(Files.readString(pin).strip());
    }
    Optional<String> first = announced().map(SigningKey::fingerprint);
    if (first.isPresent()) {
      if (Files.exists(file())) {
        first = Optional.of(SigningKey.read(file()).fingerprint());
      }
      pin(workspace.home(), first.get());
      workspace.progress().note("Pinned the fleet's key, " + first.get() + ".");
    }
    return first;
  }

  private Optional<byte[]> announced() throws IOException {
    return workspace.store().read(tables -> tables.fleet().key());
  }

  /** The fleet's public key, or a {@link UntrustedData} if that is not the pinned one. */
  byte[] trusted() throws IOException {
    Optional<String> pinned = pinned();
    Optional<byte[]> key = announced();
    Optional<String> found = key.map(SigningKey::fingerprint);
    if (key.isEmpty() || !found.equals(pinned)) {
      throw new UntrustedData(
          "the key in the database (%s) is not the one that this host pinned (%s)"
              .formatted(found.orElse("none"), pinned.orElse("none")),
          "If the fleet's key was changed on purpose, run 'wellworn fleet pin FINGERPRINT'; otherwise the database was tampered with.");
    }
    return key.get();
  }

  /** Whether this host has a private key, or would make the fleet's first. */
  public boolean canSign() throws IOException {
    return Files.exists(file()) || pinned().isEmpty();
  }

  /** Refuses a host that could not sign, before it spends time on a release. */
  void requireSigner() throws IOException {
    if (pinned().isPresent()) {
      signer();
    }
  }

  /** The key to sign with. The first host that needs one makes it. */
  SigningKey signer() throws IOException {
    return FileMutex.with(
        workspace.home().lock("fleet", "key"),
        () -> {
          if (!Files.exists(file()) && pinned().isEmpty()) {
            found();
          }
          if (!Files.exists(file())) {
            throw lacksKey();
          }
          SigningKey key = SigningKey.read(file());
          if (pinned().filter(pin -> !pin.equals(key.fingerprint())).isPresent()) {
            throw lacksKey();
          }
          workspace.store().change(tables -> tables.fleet().proposeKey(key.open().getEncoded()));
          trusted();
          return key;
        });
  }

  private Problem lacksKey() {
    return new Problem(
        "this host does not have the fleet's signing key, so it cannot publish",
        "Publish from the host that has it ('wellworn fleet key' there names the file), or copy that file to "
            + file()
            + ".");
  }

  /** The file comes first, since a public key without its private half would strand the fleet. */
  private void found() throws IOException {
    SigningKey key = SigningKey.generate();
    Disk.folder(Disk.parent(file()));
    key.write(file());
    workspace.store().change(tables -> tables.fleet().proposeKey(key.open().getEncoded()));
    if (announced().map(SigningKey::fingerprint).equals(Optional.of(key.fingerprint()))) {
      workspace
          .progress()
          .note(
              "Made the fleet's signing key, " + file() + ". Copy it to each host that publishes.");
    } else {
      Files.delete(file()); // another host was quicker
    }
  }

  /** Gives the fleet a key if it has none, and returns the fingerprint that this host trusts. */
  public String ensure() throws IOException {
    if (announced().isEmpty()) {
      Fleet.requirePublisher(workspace.store(), "make the fleet's key");
      signer();
    }
    return SigningKey.fingerprint(trusted());
  }

  /** Replaces a lost or leaked key, and returns the new fingerprint, which each host must pin. */
  public String replace() throws IOException {
    Fleet.requirePublisher(workspace.store(), "replace the fleet's key");
    SigningKey key = SigningKey.generate();
    Disk.folder(Disk.parent(file()));
    key.write(file());
    pin(workspace.home(), key.fingerprint());
    workspace.store().change(tables -> tables.fleet().replaceKey(key.open().getEncoded()));
    return key.fingerprint();
  }
}
