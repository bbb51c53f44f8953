package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.Store;
import org.wellworn.store.Tables;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/**
 * The address of the fleet that a home belongs to, for the shells, timers and services that lack
 * WELLWORN_STORE. It lies in an owner-only file, since it may hold the password.
 */
public record RememberedStore(Home home) {
  /**
   * The store to use: the one in the variable, even if that is empty, or else the remembered one.
   */
  public Optional<Address> choose(Map<String, String> environment) throws IOException {
    return environment.containsKey(Address.VARIABLE) ? Address.in(environment) : read(environment);
  }

  /** The remembered address. The environment adds only what that lacks, and never a host. */
  public Optional<Address> read(Map<String, String> environment) throws IOException {
    Path file = home.rememberedStore();
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    try {
      return Optional.of(
          Address.parse(new String(Files.readAllBytes(file), UTF_8).strip(), environment));
    } catch (Problem problem) {
      throw new Problem(
          "the store that this host remembers in "
              + file
              + " cannot be used: "
              + problem.getMessage(),
          problem.mend() + " 'wellworn fleet join' remembers another address.",
          problem);
    }
  }

  /**
   * Whether the remembered address is this one, but for the password and the environment's
   * additions.
   */
  public boolean is(Address address) throws IOException {
    return read(Map.of()).filter(address::isSameLogin).isPresent();
  }

  /** Remembers an address, in place of any other. */
  public void save(Address address) throws IOException {
    Disk.folder(home.fleet());
    Disk.write(home.rememberedStore(), Disk.PRIVATE, (address.secretUrl() + "\n").getBytes(UTF_8));
  }

  /** Forgets the address, and says whether there was one. */
  public boolean forget() throws IOException {
    return Files.deleteIfExists(home.rememberedStore());
  }

  /**
   * Takes note of an address that has just worked. The first is remembered, unless that would hide
   * local histories. Later only its password changes, so one command in another role leaves no
   * trace.
   */
  public void notice(Address address, Progress progress) {
    try {
      if (!Files.exists(home.rememberedStore())) {
        if (!hasLocalHistories()) {
          save(address);
          progress.note(
              "This host now uses %s whenever %s is not set. 'wellworn fleet leave' undoes that."
                  .formatted(address, Address.VARIABLE));
        }
      } else if (!System.getenv().getOrDefault(Address.VARIABLE, "").isBlank()
          && is(address)
          && !read(Map.of()).map(Address::secretUrl).equals(Optional.of(address.secretUrl()))) {
        save(address);
      }
    } catch (IOException | Problem failure) {
      progress.note(
          "The fleet's address was not remembered: " + Problem.from(failure).explanation());
    }
  }

  private boolean hasLocalHistories() throws IOException {
    return Files.exists(home.database())
        && !Store.open(home, Duration.ofSeconds(2)).read(Tables::programs).isEmpty();
  }
}
