package org.wellworn.bolt;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.wellworn.lab.Lab;

/** Programs of the kinds that BOLT alone miscounts or breaks are counted exactly and released. */
class ProgramsIT {
  private static final Map<String, Long> PROCESS_CALLS =
      Map.of(
          "in_constructor", 5L,
          "before_fork", 100L,
          "in_child", 40L,
          "in_thread", 200_000L,
          "before_jump", 30L,
          "after_jump", 30L,
          "in_handler", 7L,
          "chosen", 9L,
          "after_closing", 60L);

  @RegisterExtension final Lab lab = new Lab();

  private Subject add(String source, String flags, String bolt) throws IOException {
    String file = Subject.bolt(bolt);
    return new Subject(lab, lab.compile("traps/" + source, flags.split(" ", -1)), file);
  }

  /** Each line has another ending, since a history of one run shows that run's exact counts. */
  @ParameterizedTest
  @CsvSource({
    "_exit, -fuse-ld=bfd, newest",
    "exec, -fuse-ld=gold, newest",
    "fault, -fuse-ld=lld, newest",
    "kill, -fuse-ld=mold, newest",
    "return, -static, newest",
    "_exit, -static-pie, newest",
    "exec, -fuse-ld=bfd -fno-pie -no-pie, 19"
  })
  void process(String ending, String flags, String bolt) throws IOException {
    Subject program = add("process.c", flags + " -pthread", bolt);
    program.record(ending);
    assertThat(program.calls()).containsAllEntriesOf(PROCESS_CALLS);
    program.release();
    program.releaseAgrees(ending);
  }

  @Test
  void processInPlace() throws IOException {
    Subject program = add("process.c", "-pthread", "newest");
    assertThat(program.wellworn("run", "--in-place", "p", "--", "exec").run().status())
        .isEqualTo(4);
    assertThat(program.calls()).containsAllEntriesOf(PROCESS_CALLS);
  }

  @ParameterizedTest
  @CsvSource({"-fuse-ld=bfd, newest", "-static, newest", "-static-pie, 19"})
  void exceptions(String flags, String bolt) throws IOException {
    Subject program = add("exceptions.cpp", flags, bolt);
    program.record();
    assertThat(program.calls())
        .containsAllEntriesOf(Map.of("attempted", 100L, "unwound", 100L, "caught", 25L));
    program.release();
    program.releaseAgrees();
    program.releaseAgrees("rare");
  }

  @Test
  void rust() throws IOException {
    lab.call("rustc", "-O", "-C", "link-arg=-Wl,--emit-relocs", Lab.source("traps/panics.rs")).ok();
    Subject program = new Subject(lab, lab.file("panics"), "");
    program.record();
    assertThat(program.calls()).containsAllEntriesOf(Map.of("dropped", 100L, "caught", 25L));
    program.release();
    program.releaseAgrees();
    program.releaseAgrees("other period");
  }

  @ParameterizedTest
  @CsvSource({
    "-fno-pie -no-pie, newest, ''",
    "-fPIC, 22, ''",
    "-fPIC, 19, ''",
    "-DOFFSETS -fPIC, newest, interpret: has jumps or labels that cannot be accounted for",
    "-DOFFSETS -fno-pie -no-pie, newest, interpret: has jumps or labels that cannot be accounted for"
  })
  void computedGoto(String flags, String bolt, String shortfall) throws IOException {
    Subject program = add("goto.c", flags, bolt);
    program.record();
    assertThat(program.calls()).containsEntry("interpret", 50L).containsEntry("doubled", 100L);
    String said = program.release();
    if (shortfall.isEmpty()) {
      assertThat(said).doesNotContain("could not be optimized");
    } else {
      assertThat(said).contains(shortfall);
    }
    program.releaseAgrees();
    program.releaseAgrees("rare");
  }

  @Test
  void handlersOfAFunctionWhoseJumpTableReachesItsColdPart() throws IOException {
    String mend = "-fno-reorder-blocks-and-partition";
    Path mended = lab.compileAs("mended", "traps/cold_cases.cpp", mend);
    assertThat(lab.ok("doctor", mended).out()).doesNotContain(mend);
    Subject program = add("cold_cases.cpp", "-pie", "newest");
    assertThat(lab.ok("doctor", lab.file("cold_cases")).out()).contains("classify", mend);
    program.record();
    assertThat(program.release())
        .containsPattern("take \\d\\d\\.\\d% of the counted calls")
        .contains("classify: has a .cold part", mend);
    program.releaseAgrees("rare");
  }

  @Test
  void coldParts() throws IOException {
    Subject program = add("cold.c", "-freorder-blocks-and-partition", "newest");
    assertThat(lab.ok("doctor", lab.file("cold")).out()).doesNotContain("classify");
    program.record();
    assertThat(program.calls())
        .containsAllEntriesOf(Map.of("classify", 120L, "usual", 60L, "other", 60L));
    assertThat(program.release()).doesNotContain("could not be optimized");
    program.releaseAgrees("rare");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-gdwarf-4 -Wl,--hash-style=sysv", "-gdwarf-5"})
  void debugging(String flags) throws IOException {
    Subject program = add("frames.c", flags + " -rdynamic", "newest");
    program.record();
    assertThat(program.release()).doesNotContain("debug info");
    program.releaseAgrees();
    program.releaseAgrees("rare");
    String trace =
        lab.call(
                "gdb",
                "-nx",
                "-batch",
                "-ex=break inner",
                "-ex=run",
                "-ex=backtrace",
                "--args",
                lab.served("p"),
                "rare")
            .ok()
            .out();
    assertThat(trace)
        .containsPattern("#0 .*inner \\(depth=(depth@entry=)?7\\) at \\S*frames.c:1[2-6]\n")
        .containsPattern("#1 .*outer.* at \\S*frames.c:23\n")
        .containsPattern("#2 .*main .* at \\S*frames.c:31\n");
  }

  @Test
  void codeWithoutUnwindEntriesMovesIfItWasLinkedForBolt() throws IOException {
    Subject program =
        add(
            "cold.c",
            "-fno-asynchronous-unwind-tables -fno-reorder-blocks-and-partition",
            "newest");
    program.record();
    assertThat(program.release()).contains("verify").doesNotContain("could not be verified");
    assertThat(lab.call("nm", lab.served("p")).ok().out()).contains("classify.org");
    program.releaseAgrees("rare");
  }

  @Test
  void sanitizedBuildIsRefused() throws IOException {
    Path binary = lab.compile("traps/cold.c", "-fsanitize=address");
    assertThat(lab.wellworn("add", "p", binary).refused()).contains("AddressSanitizer");
  }
}
