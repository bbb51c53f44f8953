package org.wellworn.sandbox;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** A copy of the product whose wellworn-native is built with AddressSanitizer and UBSan. */
record SanitizedProduct(Lab lab, Path folder) {
  private static final Path BUILT = Lab.ROOT.resolve("target/sanitized");

  /** Puts the copy beside a lab's working folder. */
  static SanitizedProduct in(Lab lab) throws IOException {
    // Tests run in several JVMs, of which only the first must build.
    lab.call("flock", BUILT + ".lock", Lab.ROOT.resolve("src/main/c/build"), BUILT)
        .env(
            "WELLWORN_NATIVE_FLAGS",
            "-g -O1 -fsanitize=address,undefined -static-libasan -static-libubsan "
                + Lab.source("sanitizer-reports.c"))
        .ok();
    SanitizedProduct product = new SanitizedProduct(lab, lab.work().resolveSibling("sanitized"));
    lab.call("cp", "-r", Lab.ROOT.resolve("target/dist"), product.folder).ok();
    lab.call("cp", "-r", Lab.ROOT.resolve("bin"), product.folder).ok();
    lab.call("cp", BUILT.resolve("wellworn-native"), product.tool()).ok();
    Files.write(product.reportFile(), new byte[1 << 16]);
    return product;
  }

  private Path tool() {
    return folder.resolve("libexec/wellworn-native");
  }

  private Path reportFile() {
    return folder.resolve("reports");
  }

  /** Runs a bug that sanitizer-reports.c holds. */
  void plant(String bug) throws IOException {
    lab.call(tool(), "plant-" + bug).env("SANITIZER_REPORTS", reportFile().toString()).run();
  }

  /** All that the sanitizers have printed, in any process. */
  String reports() throws IOException {
    return Files.readString(reportFile(), ISO_8859_1).replace("\0", "");
  }

  /** Runs a bash script in which {@code $W} is this copy. It must succeed with no report. */
  Call.Result ok(String script, boolean asOrdinaryUser) throws IOException {
    Call.Result result =
        (asOrdinaryUser
                ? lab.shellAsOrdinaryUser("set -e\n" + script)
                : lab.shell("set -e\n" + script))
            .env("W", folder.resolve("bin/wellworn").toString())
            .env("SANITIZER_REPORTS", reportFile().toString())
            .run();
    assertThat(reports()).isEmpty();
    assertThat(result.status()).as("%s%s", result.out(), result.err()).isZero();
    return result;
  }
}
