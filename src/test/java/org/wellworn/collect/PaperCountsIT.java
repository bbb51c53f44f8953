package org.wellworn.collect;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Lab;

class PaperCountsIT {
  @RegisterExtension final Lab lab = new Lab();

  @Test
  void fallThroughAfterAConditionalTailCallGetsItsLabel() throws IOException {
    lab.ok("add", "p", lab.compile("tail_call.c"));
    lab.ok("config", "p", "model", "paper");
    lab.ok("run", "p");

    JsonNode edges = lab.ok("export", "p", "--format", "json").json().get("edges");

    assertThat(
            edges
                .valueStream()
                .filter(edge -> edge.get("from").asText().equals("pick+0x0"))
                .filter(edge -> edge.get("to").asText().equals("pick+0x8")))
        .singleElement()
        .satisfies(edge -> assertThat(edge.get("p0").asDouble()).isCloseTo(0.3, within(1e-9)));
  }
}
