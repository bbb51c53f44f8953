package org.wellworn.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.experiment.ResultFile;
import org.wellworn.lab.Lab;

class ReportIT {
  private static final String HOSTILE_FUNCTION = "<img/src=x/onerror=alert(1)><!--</script>";
  private static final String VERDICT = "document.querySelector('#verdict h2').innerText";
  private static final String BODY = "document.body.innerText";
  private static final String CHARTS = "document.querySelectorAll('.chart').length";
  private static final String PAPER = "getComputedStyle(document.body).backgroundColor";

  @RegisterExtension final Lab lab = new Lab();

  @Test
  void aHistoryShowsAtEveryStage() throws IOException {
    Path program = lab.compile("branchy.c");
    lab.call(
            "objcopy",
            "--redefine-sym=rare=_ZN4shop4rareEm",
            "--redefine-syms=" + lab.write("names", "a1 " + HOSTILE_FUNCTION + "\n"),
            program)
        .ok();
    lab.ok("add", "p", program);
    try (Browser browser = new Browser()) {
      browser.show(report("p"), 1200, "light");
      assertThat(browser.text(VERDICT)).contains("No runs");

      lab.ok("run", "p", "--", "a", "1000", "hunter2secret");
      browser.show(report("p"), 1200, "light");
      assertThat(browser.text(VERDICT)).contains("no release yet");
      long unreleased = browser.number(CHARTS);
      String light = browser.text(PAPER);

      lab.ok("optimize", "p", "--force");
      Path page = report("p");
      assertThat(Files.readString(page)).doesNotContain("hunter2secret");
      browser.show(page, 360, "dark");
      assertThat(browser.text(PAPER)).isNotEqualTo(light);
      assertThat(browser.text(VERDICT)).contains("Release 1", "estimate");
      assertThat(browser.number(CHARTS)).isGreaterThan(unreleased);
      assertThat(browser.text(BODY)).contains(HOSTILE_FUNCTION, "shop::rare(unsigned long)");
      assertThat(browser.tooltips()).contains("calls ", HOSTILE_FUNCTION, "of branches");
    }
    Files.delete(lab.served("p"));
    assertThat(Files.readString(report("p"))).contains("cannot be estimated", "Hottest functions");
  }

  @Test
  void anExperimentShowsAndItsNamesStayText() throws IOException {
    Path result = lab.write("out/" + ResultFile.NAME, "");
    ResultFile.write(Results.of(0.8, List.of()), result);
    Path page = report("out");
    try (Browser browser = new Browser()) {
      for (int width : new int[] {360, 1200}) {
        browser.show(page, width, "light");
      }
      assertThat(browser.text("document.querySelector('h1').innerText")).isEqualTo(Results.HOSTILE);
      assertThat(browser.text(BODY))
          .contains("figure 4", "plain\t1.8 M", "3 M\t40.0%\t2.4 M\t25.0%");
      assertThat(browser.tooltips()).contains(Results.HOSTILE + ": ");
    }
  }

  @Test
  void badRequestsAreRefusedAndLoseNothing() throws IOException {
    Path result = lab.file("result.json");
    ResultFile.write(Results.of(0, List.of()), result);
    String whole = Files.readString(result);
    assertThat(lab.wellworn("report", result, "-o", result).refused()).contains("would replace");
    assertThat(lab.wellworn("report", result, "-o", "no/x.html").refused()).contains("not exist");
    assertThat(lab.wellworn("report", "nobody", "-o", result).refused()).contains("nobody");
    lab.write("cut.json", whole.substring(0, 300));
    assertThat(lab.wellworn("report", "cut.json", "-o", result).refused()).contains("cut.json");
    assertThat(result).hasContent(whole);
  }

  private Path report(String subject) throws IOException {
    lab.ok("report", subject, "-o", "page.html");
    return lab.file("page.html");
  }
}
