package org.wellworn.worker;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.wellworn.app.Services;
import org.wellworn.app.Workspace;
import org.wellworn.collect.Spool;
import org.wellworn.fleet.Keys;
import org.wellworn.fleet.ReleaseDistributor;
import org.wellworn.fleet.SharedOriginals;
import org.wellworn.manage.Savings;
import org.wellworn.serve.ReplacedFile;
import org.wellworn.support.FileMutex;
import org.wellworn.support.Problem;
import org.wellworn.support.ThisProcess;

/** Looks over all programs, puts what is due in the queue, and runs what the queue hands it. */
public final class Worker {
  private static final Duration BUSY_PAUSE = Duration.ofSeconds(1);
  private static final Duration IDLE_PAUSE = Duration.ofSeconds(8);
  private static final Duration ROUND_PAUSE = Duration.ofSeconds(5);
  private static final Duration GLANCE = Duration.ofMillis(100);

  private final Workspace workspace;
  private final Metrics metrics;
  private final ReplacementWatch replacements = new ReplacementWatch();
  private final CountDownLatch stopping = new CountDownLatch(1);

  /** The last complaint about each subject, so that one that lasts is logged once. */
  private final Map<String, String> complaints = new ConcurrentHashMap<>();

  /** A worker that has not started. */
  public Worker(Workspace workspace, Metrics metrics) {
    this.workspace = workspace;
    this.metrics = metrics;
  }

  /** Works at low priority until {@link #stop} is called. */
  public void serve() throws IOException {
    ThisProcess.lowerPriority();
    List<Job> own =
        List.of(
            new MergeJob(),
            new WindowJob(/* hurried= */ false),
            new TimingJob(/* hurried= */ false));
    if (workspace.isFleet()) {
      repeat("the fleet's releases", this::follow);
      own.forEach(job -> repeat("the " + job.name + " jobs", () -> round(job)));
    }
    List<Job> jobs = queued(own, new RebuildJob(), new SearchJob());
    if (jobs.isEmpty()) {
      workspace
          .progress()
          .note(
              "Working on "
                  + workspace.home().root()
                  + ", with a database role that may only record.");
      do {
        guarded("the metrics file", metrics::refreshFile);
      } while (rest(IDLE_PAUSE));
      return;
    }
    try (WorkerSlot seat = WorkerSlot.take(workspace.home());
        JobQueue queue = new JobQueue(workspace, seat, jobs, this::run)) {
      queue.start();
      workspace.progress().note("Working on " + workspace.home().root() + ".");
      Duration pause = BUSY_PAUSE;
      do {
        boolean busy = guarded("the store", () -> survey(queue, jobs));
        guarded("the metrics file", metrics::refreshFile);
        pause = busy ? BUSY_PAUSE : Collections.min(List.of(pause.multipliedBy(2), IDLE_PAUSE));
      } while (rest(pause));
    }
  }

  /**
   * The jobs that go through the store's queue. In a fleet any host's worker may be handed those,
   * so the ones that need this host's own files stay out; and recorders have no part in it.
   */
  private List<Job> queued(List<Job> own, Job... releasing) throws IOException {
    if (!workspace.isFleet()) {
      return Stream.of(List.<Job>of(new ReinstallJob()), own, List.of(releasing))
          .flatMap(List::stream)
          .toList();
    } else if (!workspace.store().mayPublish()) {
      return List.of();
    }
    Keys keys = new Keys(workspace);
    if (!keys.canSign()) {
      String note =
          "This worker merges runs, but makes no releases until the fleet's signing key is copied to ";
      workspace.progress().note(note + keys.file() + ".");
    }
    return Stream.<Job>concat(Stream.of(new InboxJob()), Stream.of(releasing).map(SignedJob::new))
        .toList();
  }

  /** Does some work every few seconds, on a thread of its own, until the worker stops. */
  private void repeat(String subject, FileMutex.Work<Boolean> work) {
    Thread thread =
        new Thread(
            () -> {
              do {
                guarded(subject, work);
              } while (guarded("the pause after " + subject, () -> rest(ROUND_PAUSE)));
            },
            subject);
    thread.setDaemon(true);
    thread.start();
  }

  /** Brings this host to the fleet's releases. */
  private boolean follow() throws IOException {
    for (Services services : workspace.programs()) {
      guarded(
          "the release of " + services.name(),
          () -> {
            if (!SharedOriginals.isOwn(services.folder())) {
              new ReleaseDistributor(services.store(), services.name()).heedVetoes();
              return false;
            }
            services.deployment().follow();
            return replacements.notice(services);
          });
    }
    return true;
  }

  /** Does one job, where it is due, for a fleet's programs that were added on this host. */
  private boolean round(Job job) throws IOException {
    for (Services services : workspace.programs()) {
      guarded(
          describe(new JobQueue.Key(job.name, services.name())),
          () ->
              SharedOriginals.isOwn(services.folder())
                  && job.isDue(services)
                  && measure(job, services.name()) == Job.Outcome.DONE);
    }
    return true;
  }

  /** Queues what is due, and says whether anything is under way. */
  private boolean survey(JobQueue queue, List<Job> jobs) throws IOException {
    List<JobQueue.Entry> entries = queue.entries();
    Set<JobQueue.Key> queued =
        entries.stream().map(JobQueue.Entry::key).collect(Collectors.toSet());
    boolean idle = entries.stream().noneMatch(Worker::isUnderWay);
    for (Services services : workspace.programs()) {
      guarded("the path of " + services.name(), () -> replacements.notice(services));
      for (Job job : jobs) {
        JobQueue.Key key = new JobQueue.Key(job.name, services.name());
        if (!queued.contains(key)
            && (idle || !job.waitsForIdle())
            && guarded(describe(key), () -> job.isDue(services))) {
          queue.add(key);
          idle = false;
        }
      }
    }
    return queue.wake().stream().anyMatch(Worker::isUnderWay);
  }

  private static boolean isUnderWay(JobQueue.Entry entry) {
    return entry.dueAt().isBefore(Instant.now().plus(IDLE_PAUSE));
  }

  /**
   * Does all that is due now, and tries each job that is waiting for a retry. Jobs that another
   * worker has taken are waited for.
   *
   * @throws Problem if a job failed; all the others have been done
   */
  public void once() throws IOException {
    for (Services services : workspace.programs()) {
      guarded("the path of " + services.name(), () -> replacements.notice(services));
      guarded(
          "the recorded runs of " + services.name(),
          () -> new Spool(services.folder()).awaitReplays());
    }
    List<Job> own =
        List.of(
            new MergeJob(), new WindowJob(/* hurried= */ true), new TimingJob(/* hurried= */ true));
    if (workspace.isFleet()) {
      follow();
      for (Job job : own) {
        round(job);
      }
    }
    List<Job> jobs = queued(own, new RebuildJob());
    Set<String> failed = jobs.isEmpty() ? new TreeSet<>() : runOnce(jobs);
    metrics.writeFile();
    failed.addAll(complaints.keySet());
    if (!failed.isEmpty()) {
      throw new Problem(
          String.join(", ", failed) + " failed",
          "Fix the cause given above, and run the worker again; nothing was lost.");
    }
  }

  /** Returns the jobs that failed. */
  private Set<String> runOnce(List<Job> jobs) throws IOException {
    Set<String> failed = new TreeSet<>();
    try (WorkerSlot seat = WorkerSlot.take(workspace.home());
        JobQueue queue = new JobQueue(workspace, seat, jobs, this::run)) {
      Instant began = Instant.now().truncatedTo(java.time.temporal.ChronoUnit.MILLIS);
      queue.start();
      for (Job job : jobs) {
        // A job that began earlier may have missed the latest runs, so it is let finish first.
        Set<JobQueue.Key> lost = finish(queue, job, began);
        for (Services services : workspace.programs()) {
          JobQueue.Key key = new JobQueue.Key(job.name, services.name());
          if (!lost.contains(key) && guarded(describe(key), () -> job.isDue(services))) {
            queue.add(key);
          }
        }
        finish(queue, job, began).forEach(key -> failed.add(describe(key)));
      }
    }
    return failed;
  }

  /** Waits until a job's present rows are done, and returns those that have failed since a time. */
  private Set<JobQueue.Key> finish(JobQueue queue, Job job, Instant since) throws IOException {
    Set<JobQueue.Key> open = new HashSet<>();
    for (JobQueue.Entry entry : queue.entries()) {
      if (entry.key().job().equals(job.name)) {
        open.add(entry.key());
        if (!entry.isRunning()
            && entry.failedAt().isBefore(since)
            && entry.dueAt().isAfter(Instant.now())) {
          queue.hasten(entry.key());
        }
      }
    }
    Set<JobQueue.Key> failed = new HashSet<>();
    while (true) {
      List<JobQueue.Entry> left =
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
    try {
      measure(job, program);
    } catch (IOException | RuntimeException | OutOfMemoryError failure) {
      if (stopping.getCount() > 0) {
        workspace
            .progress()
            .note(complaint(describe(new JobQueue.Key(job.name, program)), failure));
      }
      throw Problem.from(failure);
    }
  }

  private Job.Outcome measure(Job job, String program) throws IOException {
    long start = System.nanoTime();
    double cpu = ThisProcess.cpuSeconds();
    Job.Outcome outcome = Job.Outcome.FAILED;
    try {
      outcome = exists(program) ? job.run(new Services(workspace, program)) : Job.Outcome.NOTHING;
      if (outcome != Job.Outcome.NOTHING) {
        Savings.charge(new Services(workspace, program).folder(), ThisProcess.cpuSeconds() - cpu);
      }
      return outcome;
    } finally {
      metrics.count(job.name, program, outcome, Duration.ofNanos(System.nanoTime() - start));
    }
  }

  private boolean exists(String program) throws IOException {
    return workspace.store().read(tables -> tables.find(program)).isPresent();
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
        workspace.progress().note(complaint);
      }
      return false;
    }
  }

  private static String describe(JobQueue.Key key) {
    return "the " + key.job() + " job of " + key.program();
  }

  private static String complaint(String subject, Throwable failure) {
    Problem problem = Problem.from(failure);
    return problem instanceof ReplacedFile
        ? problem.getMessage() + "."
        : "Trouble with " + subject + ": " + problem.explanation();
  }
}
