package org.wellworn.fleet;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.wellworn.program.ProgramFolder;
import org.wellworn.store.History;
import org.wellworn.store.Hosts;
import org.wellworn.store.Offers;
import org.wellworn.store.Program;

/**
 * How one program stands in its fleet.
 *
 * @param program with the fleet's build and current release
 * @param stage how far that release has been rolled out
 * @param delivered how many runs wait in the inbox
 * @param vetoTerms how long each veto that lapses has left
 * @param trouble why this host does not serve what it is offered, or ""
 */
public record FleetStatus(
    Program program,
    Offers.Stage stage,
    long delivered,
    List<Hosts.Host> hosts,
    Map<Integer, String> vetoes,
    Map<Integer, Duration> vetoTerms,
    String trouble) {
  /** Reads it. */
  public static FleetStatus of(History history, ProgramFolder folder) throws IOException {
    String trouble = HostRelease.of(folder).map(HostRelease::trouble).orElse("");
    String name = history.name();
    return history
        .store()
        .read(
            tables -> {
              Rollout rollout = Rollout.of(tables, name);
              Offers.Offer offer = rollout.offers().get(rollout.program().release());
              return new FleetStatus(
                  rollout.program(),
                  offer == null ? Offers.Stage.EVERYWHERE : offer.stage(),
                  tables.fleet().inbox(name).size(),
                  tables.fleet().hosts(name).active(),
                  new TreeMap<>(rollout.vetoes()),
                  Vetoes.terms(tables, rollout),
                  trouble);
            });
  }

  /** How many hosts serve the fleet's current release. */
  public long current() {
    return hosts.stream()
        .filter(host -> host.build().equals(program.build()) && host.release() == program.release())
        .count();
  }
}
