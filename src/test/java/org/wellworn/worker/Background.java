package org.wellworn.worker;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** The processes that a test leaves running, which are killed after it. */
final class Background implements AfterEachCallback {
  private final List<ProcessHandle> started = new ArrayList<>();

  Process start(Call call, Path log) throws IOException {
    Process process = call.start(log);
    adopt(process.toHandle());
    return process;
  }

  /** Takes charge of a process that the test started by other means, such as a daemon. */
  ProcessHandle adopt(ProcessHandle process) {
    started.add(process);
    return process;
  }

  static void awaitLine(Path log, String text) throws IOException {
    Lab.await(
        "'" + text + "' is in " + log,
        () -> Files.exists(log) && Files.readString(log).contains(text));
  }

  @Override
  public void afterEach(ExtensionContext context) {
    for (ProcessHandle process : started) {
      List<ProcessHandle> children = process.isAlive() ? process.descendants().toList() : List.of();
      process.destroyForcibly();
      children.forEach(ProcessHandle::destroyForcibly);
    }
  }
}
