package org.wellworn.report;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.wellworn.experiment.MarkdownTable;

/** A report before it is HTML. All its strings are plain text, and stay so. */
public record Page(String title, String subtitle, Verdict verdict, List<Section> sections) {
  /** The page as one file that needs no network. */
  public String html() throws IOException {
    return HtmlRenderer.of(this);
  }

  /** The verdict in one sentence. */
  public String headline() {
    return verdict.headline();
  }

  /** How the verdict is coloured. */
  enum Tone {
    GAIN,
    LOSS,
    NEUTRAL
  }

  /** What the reader should know first: one sentence, its grounds, and a few figures. */
  record Verdict(Tone tone, String headline, List<String> grounds, List<Figure> figures) {}

  record Figure(String value, String label) {}

  record Section(String title, List<Part> parts) {
    Section(String title, Part... parts) {
      this(title, List.of(parts));
    }
  }

  /** Each type of part has the template of its own name. */
  sealed interface Part {}

  record Text(String text) implements Part {}

  /** A picture, with a title that also stands for it in a screen reader. */
  record Picture(String title, Chart chart) implements Part {}

  /** Parts side by side, where the screen has room. */
  record Row(List<Part> parts) implements Part {}

  /** Parts that show on a click. */
  record Fold(String title, String aside, boolean open, List<Part> parts) implements Part {}

  record Table(List<String> head, List<List<String>> rows) implements Part {
    /** Starts a table that has no rows yet. */
    Table(Object... headings) {
      this(MarkdownTable.cells(headings), new ArrayList<>());
    }

    void row(Object... cells) {
      rows.add(MarkdownTable.cells(cells));
    }
  }
}
