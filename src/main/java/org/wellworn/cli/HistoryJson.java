package org.wellworn.cli;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import org.wellworn.model.adaptive.AdaptiveHistory;
import org.wellworn.model.paper.PaperHistory;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.Profile;
import org.wellworn.settings.Model;
import org.wellworn.store.History;
import org.wellworn.store.Run;
import org.wellworn.store.Tables;

/** The JSON form of a model. Scripts rely on it, so fields may be added but not changed. */
final class HistoryJson {
  private HistoryJson() {}

  static void write(History history, Model model, OutputStream out) throws IOException {
    JsonGenerator json = new JsonFactory().createGenerator(out).useDefaultPrettyPrinter();
    history.store().read(tables -> write(tables, history.name(), model, json)).flush();
    out.write('\n');
  }

  private static JsonGenerator write(Tables tables, String name, Model model, JsonGenerator json)
      throws IOException {
    json.writeStartObject();
    json.writeStringField("name", name);
    json.writeStringField("model", model.toString());
    json.writeArrayFieldStart("runs");
    for (Run run : tables.runs(name).all()) {
      StatusJson.write(run, json);
    }
    json.writeEndArray();
    if (model == Model.PAPER) {
      write(tables.states(name).paper(), json);
    } else {
      write(tables.states(name).adaptive(), json);
    }
    json.writeEndObject();
    return json;
  }

  private static void write(PaperHistory history, JsonGenerator json) throws IOException {
    json.writeNumberField("meanSeconds", history.meanSeconds());
    json.writeArrayFieldStart("edges");
    history.forEachEdge(
        (from, to, p0) -> {
          try {
            startEdge(from, to, json);
            json.writeNumberField("p0", p0);
            json.writeEndObject();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
    json.writeEndArray();
  }

  private static void write(AdaptiveHistory history, JsonGenerator json) throws IOException {
    json.writeArrayFieldStart("kinds");
    for (AdaptiveHistory.Kind kind : history.kinds()) {
      json.writeStartObject();
      json.writeNumberField("id", kind.id());
      json.writeNumberField("runs", kind.runs());
      json.writeNumberField("share", kind.share());
      json.writeEndObject();
    }
    json.writeEndArray();
    Profile expected = history.expected();
    json.writeArrayFieldStart("edges");
    for (int edge = 0; edge < expected.size(); edge++) {
      startEdge(name(expected, expected.from(edge)), name(expected, expected.to(edge)), json);
      json.writeNumberField("count", expected.count(edge));
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  private static void startEdge(String from, String to, JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeStringField("from", from);
    json.writeStringField("to", to);
  }

  private static String name(Profile profile, long place) {
    return place == Profile.OUTSIDE
        ? "[outside]"
        : new PlaceMap.Place(
                profile.functions().get(Profile.functionOf(place)), Profile.offsetOf(place))
            .toString();
  }
}
