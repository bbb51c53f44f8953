package org.wellworn.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.Template;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/**
 * Renders a page. Templates escape all text, and chart data is such text too, so no user's string
 * ever stands in a script. The page's policy allows its own two scripts and no request.
 */
final class HtmlRenderer {
  private static final String ECHARTS =
      "/META-INF/resources/webjars/echarts/5.3.1/dist/echarts.min.js";

  private final Map<String, Template> templates = new HashMap<>();
  private final ObjectMapper json = new ObjectMapper();

  private HtmlRenderer() {}

  static String of(Page page) throws IOException {
    HtmlRenderer html = new HtmlRenderer();
    List<Map<String, Object>> sections = new ArrayList<>();
    for (Page.Section section : page.sections()) {
      sections.add(Map.of("title", section.title(), "body", html.parts(section.parts())));
    }
    List<String> scripts = List.of(resource(ECHARTS), resource("charts.js"));
    return html.fill(
        "page",
        Map.of(
            "page", page,
            "sections", sections,
            "style", resource("page.css"),
            "scripts", scripts,
            "digests", scripts.stream().map(HtmlRenderer::digest).toList()));
  }

  private String parts(List<Page.Part> parts) throws IOException {
    StringBuilder html = new StringBuilder();
    for (Page.Part part : parts) {
      String template = part.getClass().getSimpleName().toLowerCase(Locale.ROOT);
      html.append(fill(template, Map.of("part", part, "body", body(part))));
    }
    return html.toString();
  }

  private String body(Page.Part part) throws IOException {
    if (part instanceof Page.Picture picture) {
      return json.writeValueAsString(picture.chart());
    } else if (part instanceof Page.Fold fold) {
      return parts(fold.parts());
    }
    return part instanceof Page.Row row ? parts(row.parts()) : "";
  }

  private String fill(String name, Map<String, Object> values) throws IOException {
    Template template = templates.get(name);
    if (template == null) {
      template = Mustache.compiler().strictSections(true).compile(resource(name + ".mustache"));
      templates.put(name, template);
    }
    return template.execute(values);
  }

  private static String digest(String script) {
    return Base64.getEncoder()
        .encodeToString(HexFormat.of().parseHex(Sha256.of(script.getBytes(UTF_8))));
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = HtmlRenderer.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new Problem("the installation lacks " + name, "Build or install Wellworn again.");
      }
      // Browsers drop carriage returns before they compare a script with its digest.
      return new String(in.readAllBytes(), UTF_8).replace("\r\n", "\n");
    }
  }
}
