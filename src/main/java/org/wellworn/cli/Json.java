package org.wellworn.cli;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;

/** JSON on standard output. It is streamed, since Jackson's object mapper is slow to start. */
final class Json {
  private Json() {}

  interface Body {
    void write(JsonGenerator json) throws IOException;
  }

  static void print(Body body) throws IOException {
    JsonGenerator json = new JsonFactory().createGenerator(System.out).useDefaultPrettyPrinter();
    body.write(json);
    json.flush();
    System.out.println();
  }
}
