package org.wellworn.worker;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.wellworn.release.Spool;
import org.wellworn.release.Target;
import org.wellworn.release.Workshop;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;

/** Looks over all programs, puts what is due in the queue, and runs what the queue hands it. */
public final class Worker {
  private static final Duration BUSY_PAUSE = Duration.ofSeconds(1);
  private static final Duration IDLE_PAUSE = Duration.ofSeconds(8);
  private static final Duration GLANCE = Duration.ofMillis(100);

  private final Workshop workshop;
  private final Metrics metrics;
  private final Replacements replacements = new Replacements();
  private final CountDownLatch stopping = new CountDownLatch(1);

  /** The last complaint about each subject, so that one that lasts is logged once. */
  private final Map<String, String> complaints = new HashMap<>();

  /** A worker that has not started. */
  public Worker(Workshop workshop, Metrics metrics) {
    this.workshop = workshop;
    this.metrics = metrics;
  }

  /** Works at low priority until {@link #stop} is called. */
  public void serve() throws IOException {
    Self.giveWay();
    List<Job> jobs =
        List.of(
            new FoldJob(), new WindowJob(/* hurried= */ false), new RebuildJob(), new SearchJob());
    try (Seat seat = Seat.take(workshop.home());
        Queue queue = new Queue(workshop.store().dataSource(), seat, jobs, this::run)) {
      queue.start();
      workshop.progress().note("Working on " + workshop.home().root() + ".");
      Duration pause = BUSY_PAUSE;
      do {
        boolean busy = guarded("the store", () -> survey(queue, jobs));
        guarded("the metrics file", metrics::refreshFile);
        pause = busy ? BUSY_PAUSE : Collections.min(List.of(pause.multipliedBy(2), IDLE_PAUSE));
      } while (rest(pause));
    }
  }

  /** Queues what is due, and says whether anything is under way. */
  private boolean survey(Queue queue, List<Job> jobs) throws IOException {
    List<Queue.Entry> entries = queue.entries();
    Set<Queue.Key> queued = entries.stream().map(Queue.Entry::key).collect(Collectors.toSet());
    boolean idle = entries.stream().noneMatch(Worker::isUnderWay);
    for (Target target : workshop.targets()) {
      guarded("the path of " + target.name(), () -> replacements.notice(target));
      for (Job job : jobs) {
        Queue.Key key = new Queue.Key(job.name(), target.name());
        if (!queued.contains(key)
            && (idle || !job.waitsForIdle())
            && guarded(describe(key), () -> job.isDue(target))) {
          queue.add(key);
          idle = false;
        }
      }
    }
    return queue.wake().stream().anyMatch(Worker::isUnderWay);
  }

  private static boolean isUnderWay(Queue.Entry entry) {
    return entry.dueAt().isBefore(Instant.now().plus(IDLE_PAUSE));
  }

  /**
   * Does all that is due now, and tries each job that is waiting for a retry. Jobs that another
   * worker has taken are waited for.
   *
   * @throws Problem if a job failed; all the others have been done
   */
  public void once() throws IOException {
    List<Job> jobs = List.of(new FoldJob(), new WindowJob(/* hurried= */ true), new RebuildJob());
    Set<String> failed = new TreeSet<>();
    try (Seat seat = Seat.take(workshop.home());
        Queue queue = new Queue(workshop.store().dataSource(), seat, jobs, this::run)) {
      Instant began = Instant.now().truncatedTo(java.time.temporal.ChronoUnit.MILLIS);
      queue.start();
      for (Target target : workshop.targets()) {
        guarded("the path of " + target.name(), () -> replacements.notice(target));
        guarded("the spool of " + target.name(), () -> Spool.awaitTwins(target));
      }
      for (Job job : jobs) {
        // A job that began earlier may have missed the latest runs, so it is let finish first.
        Set<Queue.Key> lost = finish(queue, job, began);
        for (Target target : workshop.targets()) {
          Queue.Key key = new Queue.Key(job.name(), target.name());
          if (!lost.contains(key) && guarded(describe(key), () -> job.isDue(target))) {
            queue.add(key);
          }
        }
        finish(queue, job, began).forEach(key -> failed.add(describe(key)));
      }
    }
    metrics.writeFile();
    failed.addAll(complaints.keySet());
    if (!failed.isEmpty()) {
      throw new Problem(
          String.join(", ", failed) + " failed",
          "Mend the cause given above, and run the worker again; nothing was lost.");
    }
  }

  /** Waits until a job's present rows are done, and returns those that have failed since a time. */
  private Set<Queue.Key> finish(Queue queue, Job job, Instant since) throws IOException {
    Set<Queue.Key> open = new HashSet<>();
    for (Queue.Entry entry : queue.entries()) {
      if (entry.key().job().equals(job.name())) {
        open.add(entry.key());
        if (!entry.isRunning()
            && entry.failedAt().isBefore(since)
            && entry.dueAt().isAfter(Instant.now())) {
          queue.hasten(entry.key());
        }
      }
    }
    Set<Queue.Key> failed = new HashSet<>();
    while (true) {
      List<Queue.Entry> left =
          queue.wake().stream().filter(entry -> open.contains(entry.key())).toList();
      open.clear();
      left.forEach(entry -> (entry.failedAt().isBefore(since) ? open : failed).add(entry.key()));
      if (open.isEmpty()) {
        return failed;
      } else if (!rest(GLANCE)) {
        throw new Problem("the worker was stopped", "Run it again to finish; nothing was lost.");
      }
    }
  }

  /** Makes {@link #serve} or {@link #once} end soon. Unfinished jobs stay in the queue. */
  public void stop() {
    stopping.countDown();
  }

  /** Pauses, and says whether to go on. */
  private boolean rest(Duration pause) throws InterruptedIOException {
    try {
      return !stopping.await(pause.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the worker was interrupted");
    }
  }

  private void run(Job job, String program) {
    long start = System.nanoTime();
    Job.Outcome outcome = Job.Outcome.FAILED;
    try {
      outcome = exists(program) ? job.run(new Target(workshop, program)) : Job.Outcome.NOTHING;
    } catch (IOException | RuntimeException | OutOfMemoryError failure) {
      if (stopping.getCount() > 0) {
        workshop.progress().note(complaint(describe(new Queue.Key(job.name(), program)), failure));
      }
      throw Problem.from(failure);
    } finally {
      metrics.count(job.name(), program, outcome, Duration.ofNanos(System.nanoTime() - start));
    }
  }

  private boolean exists(String program) throws IOException {
    return workshop.store().read(tables -> tables.find(program)).isPresent();
  }

  /** Asks something whose failure must not end the worker, and is then taken as no. */
  private boolean guarded(String subject, FileMutex.Work<Boolean> question) {
    try {
      boolean answer = question.run();
      complaints.remove(subject);
      return answer;
    } catch (IOException | RuntimeException failure) {
      String complaint = complaint(subject, failure);
      if (!complaint.equals(complaints.put(subject, complaint))) {
        workshop.progress().note(complaint);
      }
      return false;
    }
  }

  private static String describe(Queue.Key key) {
    return "the " + key.job() + " job of " + key.program();
  }

  private static String complaint(String subject, Throwable failure) {
    Problem problem = Problem.from(failure);
    return "Trouble with " + subject + ": " + problem.getMessage() + ". " + problem.mend();
  }
}
