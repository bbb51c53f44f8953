package org.wellworn.cli;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.wellworn.fleet.FleetStatus;
import org.wellworn.manage.ProgramStatus;
import org.wellworn.manage.Savings;
import org.wellworn.manage.Status;
import org.wellworn.program.ReleaseTiming;
import org.wellworn.serve.InstalledPath;
import org.wellworn.store.Program;
import org.wellworn.store.Release;
import org.wellworn.store.Run;
import org.wellworn.store.SkipReason;

/**
 * The JSON form of a program's status. Scripts rely on it, so fields may be added but not changed.
 */
final class StatusJson {
  private StatusJson() {}

  static void write(ProgramStatus whole, @Nullable FleetStatus fleet, JsonGenerator json)
      throws IOException {
    Status status = whole.main();
    Program program = status.program();
    json.writeStartObject();
    json.writeStringField("name", whole.name());
    json.writeStringField("path", status.location().path().toString());
    json.writeStringField("build", program.build());
    json.writeNumberField("runs", program.runs());
    json.writeNumberField("estimatedRuns", status.estimatedRuns());
    json.writeNumberField("waiting", status.waiting());
    json.writeNumberField("release", whole.release());
    json.writeBooleanField("held", whole.isHeld());
    json.writeStringField("atPath", word(status.state()));
    json.writeBooleanField("installed", status.state() == InstalledPath.State.INSTALLED);
    json.writeNumberField("starts", status.starts());
    json.writeBooleanField("allUsers", status.otherUsers());
    write(whole.savings(), json);
    json.writeArrayFieldStart("next");
    for (String step : status.next()) {
      json.writeString(step);
    }
    json.writeEndArray();
    if (fleet != null) {
      FleetReport.write(fleet, json);
    }
    json.writeObjectFieldStart("skips");
    for (Map.Entry<SkipReason, Long> skip : status.skips().entrySet()) {
      json.writeNumberField(skip.getKey().key(), skip.getValue());
    }
    json.writeEndObject();
    json.writeArrayFieldStart("files");
    for (Status file : whole.files()) {
      write(file, json);
    }
    json.writeEndArray();
    json.writeArrayFieldStart("releases");
    for (ProgramStatus.Listed listed : whole.releases()) {
      write(listed, json);
    }
    json.writeEndArray();
    json.writeArrayFieldStart("latestRuns");
    for (Run run : status.latestRuns()) {
      write(run, json);
    }
    json.writeEndArray();
    json.writeEndObject();
  }

  private static void write(Savings savings, JsonGenerator json) throws IOException {
    json.writeObjectFieldStart("cpu");
    ReleaseTiming timing = savings.timing().orElse(null);
    if (timing != null) {
      json.writeNumberField("ratio", timing.ratio());
      json.writeNumberField("low", timing.low());
      json.writeNumberField("high", timing.high());
      json.writeNumberField("rounds", timing.rounds());
      json.writeBooleanField("faster", timing.isFaster());
    } else if (!savings.whyNotTimed().isEmpty()) {
      json.writeStringField("notMeasured", savings.whyNotTimed());
    }
    json.writeNumberField("savedSeconds", savings.saved());
    json.writeNumberField("spentSeconds", savings.spent());
    json.writeEndObject();
  }

  private static void write(Status file, JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeStringField("name", file.program().name());
    json.writeStringField("path", file.location().path().toString());
    json.writeNumberField("share", file.share());
    json.writeNumberField("release", file.program().release());
    json.writeStringField("served", file.served().toString());
    json.writeNumberField("runs", file.program().runs());
    json.writeStringField("atPath", word(file.state()));
    json.writeEndObject();
  }

  private static void write(ProgramStatus.Listed listed, JsonGenerator json) throws IOException {
    Release release = listed.release();
    json.writeStartObject();
    json.writeNumberField("number", release.number());
    json.writeStringField("made", release.createdAt().toString());
    json.writeNumberField("runs", release.runs());
    json.writeStringField("model", release.making().model());
    json.writeStringField("recipe", release.making().recipe());
    json.writeNumberField("expectedMisses", release.making().expectedMisses());
    json.writeNumberField("replays", release.replays());
    json.writeStringField("standing", standing(listed.file(), release));
    json.writeArrayFieldStart("checksPassed");
    for (String check : listed.checks().passed()) {
      json.writeString(check);
    }
    json.writeEndArray();
    json.writeObjectFieldStart("checksNotRun");
    for (Map.Entry<String, String> check : listed.checks().notRun().entrySet()) {
      json.writeStringField(check.getKey(), check.getValue());
    }
    json.writeEndObject();
    json.writeEndObject();
  }

  /** A run, here and in exports. */
  static void write(Run run, JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeNumberField("number", run.number());
    json.writeStringField("source", run.origin().source());
    json.writeStringField("ending", run.origin().ending());
    json.writeNumberField("seconds", run.origin().seconds());
    json.writeBooleanField("estimated", run.origin().estimated());
    json.writeNumberField("alpha", run.alpha());
    json.writeNumberField("kind", run.folded().kind());
    json.writeNumberField("weight", run.folded().weight());
    json.writeNumberField("changedRunsAgo", run.folded().changedRunsAgo());
    json.writeEndObject();
  }

  static String standing(Program program, Release release) {
    if (release.number() == program.release()) {
      return "current";
    }
    return release.build().equals(program.build()) ? word(release.standing()) : "old-build";
  }

  static String word(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT);
  }
}
