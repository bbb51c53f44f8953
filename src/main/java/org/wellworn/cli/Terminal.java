package org.wellworn.cli;

import com.google.errorprone.annotations.FormatMethod;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.wellworn.support.Progress;

/**
 * Progress and messages on standard error. A step shows once it has taken a moment: on a terminal
 * as one line that is redrawn, and elsewhere as a line now and then.
 */
final class Terminal implements Progress, AutoCloseable {
  private static final long TICK_MILLISECONDS = 250;
  private static final long QUIET_SECONDS = 1;
  private static final long LINE_SECONDS = 30;

  private final boolean redraws = isTerminal();
  private @Nullable Timer timer;
  private String activity = "";
  private String count = "";
  private long started;
  private long nextLine;
  private int drawn;

  private static boolean isTerminal() {
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString();
      return device.matches("/dev/(pts/|tty).*") && !"dumb".equals(System.getenv("TERM"));
    } catch (IOException e) {
      return false;
    }
  }

  @Override
  public synchronized void step(String next) {
    erase();
    activity = next;
    count = "";
    started = System.nanoTime();
    nextLine = QUIET_SECONDS;
    if (timer == null) {
      timer = new Timer("progress", true);
      timer.schedule(
          new TimerTask() {
            @Override
            public void run() {
              draw();
            }
          },
          TICK_MILLISECONDS,
          TICK_MILLISECONDS);
    }
  }

  @Override
  public synchronized void advance(long done, long total) {
    count = total > 1 ? ", " + done + " of " + total : "";
  }

  @Override
  public synchronized void note(String message) {
    erase();
    System.err.println(message);
  }

  /** Ends the current step, as before a result is printed. */
  synchronized void rest() {
    erase();
    activity = "";
  }

  /** Ends the current step and says how things turned out. */
  @FormatMethod
  void say(String pattern, Object... values) {
    rest();
    note(String.format(Locale.ROOT, pattern, values));
  }

  private synchronized void draw() {
    long seconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - started);
    if (activity.isEmpty() || seconds < nextLine) {
      return;
    }
    String line = activity + count + " (" + seconds + " s)";
    if (redraws) {
      erase();
      System.err.print(line);
      System.err.flush();
      drawn = line.length();
    } else {
      System.err.println(line);
      nextLine = seconds + LINE_SECONDS;
    }
  }

  private void erase() {
    if (drawn > 0) {
      System.err.print("\r\033[K");
      drawn = 0;
    }
  }

  @Override
  public synchronized void close() {
    rest();
    if (timer != null) {
      timer.cancel();
    }
  }
}
