package org.wellworn.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.logging.Level;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.logging.LoggingPreferences;
import org.wellworn.support.Subprocess;

/** Headless Chromium, from the PATH. */
final class Browser implements AutoCloseable {
  private static final String OPEN_FOLDS =
      """
      const done = arguments[0];
      document.querySelectorAll('details').forEach(fold => fold.open = true);
      requestAnimationFrame(() => requestAnimationFrame(done));
      """;

  private static final String BLANK_CHARTS =
      """
      return [...document.querySelectorAll('.chart')].filter(chart => {
        const canvas = chart.querySelector('canvas');
        return !canvas || !canvas.getContext('2d')
            .getImageData(0, 0, canvas.width, canvas.height).data.some(byte => byte > 0);
      }).map(chart => chart.ariaLabel);
      """;

  /** Moves the mouse over a grid on every chart. */
  private static final String TOOLTIPS =
      """
      const seen = new Set();
      for (const element of document.querySelectorAll('.chart')) {
        const {left, top} = element.getBoundingClientRect();
        for (let y = 4; y < Math.min(element.clientHeight, 130); y += 10) {
          for (const x of [8, element.clientWidth / 4, element.clientWidth / 2]) {
            element.querySelector('canvas').dispatchEvent(
                new MouseEvent('mousemove', {bubbles: true, clientX: left + x, clientY: top + y}));
            seen.add(element.querySelector('.tip')?.textContent);
          }
        }
      }
      return [...seen].join('\\n');
      """;

  private final ChromeDriver driver;

  Browser() {
    Optional<Path> chromium = Subprocess.find("chromium");
    Optional<Path> chromedriver = Subprocess.find("chromedriver");
    assumeTrue(chromium.isPresent() && chromedriver.isPresent(), "Chromium is not installed");
    ChromeOptions options = new ChromeOptions().setBinary(chromium.get().toFile());
    options.addArguments(
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--disable-dev-shm-usage",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync");
    if (new com.sun.security.auth.module.UnixSystem().getUid() == 0) {
      options.addArguments("--no-sandbox");
    }
    LoggingPreferences logs = new LoggingPreferences();
    logs.enable(LogType.BROWSER, Level.ALL);
    logs.enable(LogType.PERFORMANCE, Level.ALL);
    options.setCapability(ChromeOptions.LOGGING_PREFS, logs);
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(chromedriver.get().toFile())
                .build(),
            options);
  }

  /** Shows a page with all its folds open, and requires that it is sound. */
  void show(Path page, int width, String scheme) throws IOException {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", 900, "deviceScaleFactor", 1, "mobile", false));
    driver.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
    requests();
    driver.get(page.toUri().toString());
    driver.executeAsyncScript(OPEN_FOLDS);
    assertQuiet();
    assertThat(requests()).containsExactly(page.toUri().toString());
    assertThat((List<?>) driver.executeScript(BLANK_CHARTS)).as("blank charts").isEmpty();
    assertThat(number("document.documentElement.scrollWidth")).isLessThanOrEqualTo(width);
  }

  /** All that the charts' tooltips say. */
  String tooltips() {
    String text = (String) driver.executeScript(TOOLTIPS);
    assertQuiet();
    return text;
  }

  String text(String expression) {
    return String.valueOf(driver.executeScript("return " + expression));
  }

  long number(String expression) {
    return Long.parseLong(text(expression));
  }

  private void assertQuiet() {
    assertThat(driver.manage().logs().get(LogType.BROWSER).getAll()).as("the console").isEmpty();
    assertThat(number("document.querySelectorAll('img, b').length")).as("injected tags").isZero();
    assertThat(number("document.scripts.length")).isEqualTo(2);
  }

  private List<String> requests() throws IOException {
    List<String> urls = new ArrayList<>();
    ObjectMapper json = new ObjectMapper();
    for (LogEntry entry : driver.manage().logs().get(LogType.PERFORMANCE)) {
      JsonNode message = json.readTree(entry.getMessage()).path("message");
      String url = message.at("/params/request/url").asText();
      if (message.path("method").asText().equals("Network.requestWillBeSent")
          && !url.startsWith("data:")) {
        urls.add(url);
      }
    }
    return urls;
  }

  @Override
  public void close() {
    driver.quit();
  }
}
