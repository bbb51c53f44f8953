package org.wellworn.cli;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.function.BiConsumer;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.store.Program;

/** The part of a program's status that only a fleet has. */
final class FleetReport {
  private FleetReport() {}

  static void rows(FleetStatus fleet, BiConsumer<String, String> row) {
    row.accept(
        "fleet",
        "release %d, served by %d of %d hosts"
            .formatted(fleet.program().release(), fleet.current(), fleet.hosts().size()));
    if (!fleet.stage().isComplete()) {
      row.accept(
          "roll-out",
          "for all hosts in %d s or after %d more runs; 'wellworn fleet promote %s' ends the wait"
              .formatted(
                  fleet.stage().timeLeft().toSeconds(),
                  fleet.stage().runsLeft(),
                  fleet.program().name()));
    }
    if (fleet.delivered() > 0) {
      row.accept("inbox", fleet.delivered() + " uploaded, for a worker to merge");
    }
    fleet
        .vetoes()
        .forEach(
            (number, why) ->
                row.accept(
                    "veto",
                    veto(fleet, number)
                        + "; 'wellworn fleet lift %s %d' lifts it"
                            .formatted(Program.programOf(fleet.program().name()), number)));
    if (!fleet.trouble().isEmpty()) {
      row.accept("trouble", fleet.trouble());
    }
  }

  /** A veto's release and reason, and when it lapses. */
  static String veto(FleetStatus fleet, int number) {
    Duration left = fleet.vetoTerms().get(number);
    return "release %d %s%s"
        .formatted(
            number,
            fleet.vetoes().get(number),
            left == null
                ? ""
                : "; the veto lapses in " + Math.max(1, left.plusMinutes(59).toHours()) + " h");
  }

  static void write(FleetStatus fleet, JsonGenerator json) throws IOException {
    json.writeObjectFieldStart("fleet");
    json.writeStringField("build", fleet.program().build());
    json.writeNumberField("release", fleet.program().release());
    json.writeBooleanField("promoted", fleet.stage().isComplete());
    json.writeNumberField("hosts", fleet.hosts().size());
    json.writeNumberField("hostsOnRelease", fleet.current());
    json.writeNumberField("delivered", fleet.delivered());
    json.writeStringField("trouble", fleet.trouble());
    json.writeObjectFieldStart("vetoes");
    for (Map.Entry<Integer, String> veto : fleet.vetoes().entrySet()) {
      json.writeStringField(veto.getKey().toString(), veto.getValue());
    }
    json.writeEndObject();
    json.writeObjectFieldStart("vetoSecondsLeft");
    for (Map.Entry<Integer, Duration> term : fleet.vetoTerms().entrySet()) {
      json.writeNumberField(term.getKey().toString(), Math.max(0, term.getValue().toSeconds()));
    }
    json.writeEndObject();
    json.writeEndObject();
  }
}
