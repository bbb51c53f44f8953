package org.wellworn.worker;

import com.github.kagkarlsson.scheduler.ScheduledExecution;
import com.github.kagkarlsson.scheduler.ScheduledExecutionsFilter;
import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerName;
import com.github.kagkarlsson.scheduler.exceptions.DbSchedulerException;
import com.github.kagkarlsson.scheduler.jdbc.PostgreSqlJdbcCustomization;
import com.github.kagkarlsson.scheduler.task.CompletionHandler;
import com.github.kagkarlsson.scheduler.task.ExecutionComplete;
import com.github.kagkarlsson.scheduler.task.ExecutionOperations;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.TaskInstanceId;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.BiConsumer;
import javax.sql.DataSource;
import org.jdbi.v3.core.Jdbi;
import org.wellworn.app.Workspace;

/**
 * The jobs that all workers of a store share, on db-scheduler. It holds at most one row for each
 * job and program, from when the job is due until it has succeeded.
 */
final class JobQueue implements AutoCloseable {
  /** A silent worker is dead after 35 s, and the others look for that every 14 s. */
  private static final Duration HEARTBEAT = Duration.ofSeconds(7);

  private static final int MISSED_HEARTBEATS = 5;
  private static final Duration FIRST_RETRY = Duration.ofSeconds(10);
  private static final Duration LONGEST_RETRY = Duration.ofHours(1);

  private static final Duration GRACE = Duration.ofSeconds(2);

  /** {@link #wake} finds due jobs; the scheduler's own polling is only a safety net. */
  private static final Duration POLLING = Duration.ofMinutes(1);

  private static final int THREADS =
      Arrays.stream(Job.Lane.values()).mapToInt(lane -> lane.width).sum();

  private final Map<Job.Lane, Semaphore> lanes = new EnumMap<>(Job.Lane.class);
  private final SchedulerFailures faults = new SchedulerFailures();
  private final Jdbi jdbi;
  private final WorkerSlot seat;
  private final Scheduler scheduler;

  /** One job for one program. */
  record Key(String job, String program) {}

  /**
   * A row.
   *
   * @param worker who is running it, or ""
   * @param failedAt when it last failed; long ago if it never has
   */
  record Entry(Key key, Instant dueAt, String worker, Instant failedAt) {
    boolean isRunning() {
      return !worker.isEmpty();
    }
  }

  /** Prepares to hand jobs, each with a program's name, to a runner that throws if one fails. */
  JobQueue(Workspace workspace, WorkerSlot seat, List<Job> jobs, BiConsumer<Job, String> runner) {
    DataSource source = workspace.store().dataSource();
    this.jdbi = Jdbi.create(source);
    this.seat = seat;
    this.scheduler =
        Scheduler.create(source, jobs.stream().<Task<?>>map(job -> task(job, runner)).toList())
            .jdbcCustomization(
                workspace.isFleet()
                    ? new PostgreSqlJdbcCustomization(
                        /* useGenericLockAndFetch= */ false, /* persistTimestampInUTC= */ true)
                    : new SqliteDialect())
            .alwaysPersistTimestampInUTC()
            .schedulerName(new SchedulerName.Fixed(seat.name()))
            .threads(THREADS)
            .executorService(Executors.newFixedThreadPool(THREADS, faults))
            .addSchedulerListener(faults)
            .pollingInterval(POLLING)
            .heartbeatInterval(HEARTBEAT)
            .missedHeartbeatsLimit(MISSED_HEARTBEATS)
            .shutdownMaxWait(GRACE)
            .build();
  }

  private Task<Void> task(Job job, BiConsumer<Job, String> runner) {
    Semaphore lane = lanes.computeIfAbsent(job.lane, each -> new Semaphore(each.width));
    return Tasks.custom(job.name, Void.class)
        .onFailure(JobQueue::retry)
        .onDeadExecution(JobQueue::revive)
        .execute(
            (instance, context) ->
                execute(lane, instance, () -> runner.accept(job, instance.getId())));
  }

  private CompletionHandler<Void> execute(Semaphore lane, TaskInstance<Void> job, Runnable work) {
    if (!lane.tryAcquire()) {
      // It stays due. Rescheduling would count as a success, and so end its back-off.
      return (complete, row) ->
          release("task_name = ? AND task_instance = ?", job.getTaskName(), job.getId());
    }
    try {
      work.run();
      return (complete, row) -> row.remove();
    } finally {
      lane.release();
    }
  }

  /** The scheduler's own revival counts as a failure, but the job has only lost its worker. */
  private static void revive(ExecutionComplete dead, ExecutionOperations<Void> row) {
    row.reschedule(ExecutionComplete.simulatedSuccess(dead.getTimeDone()), Instant.now());
  }

  private static void retry(ExecutionComplete failed, ExecutionOperations<Void> row) {
    row.reschedule(failed, Instant.now().plus(backOff(failed.getExecution().consecutiveFailures)));
  }

  /** How long a job waits after a failure that followed this many others. */
  static Duration backOff(int earlierFailures) {
    Duration wait = FIRST_RETRY.multipliedBy(1L << Math.min(earlierFailures, Short.SIZE));
    return wait.compareTo(LONGEST_RETRY) < 0 ? wait : LONGEST_RETRY;
  }

  /** Starts to run jobs, beginning with any that the seat's last holder left. */
  void start() {
    free(seat.name());
    scheduler.start();
  }

  /** Adds a job, unless it is there already. */
  void add(Key key) {
    SchedulerFailures.explained(
        () ->
            scheduler.scheduleIfNotExists(
                new TaskInstance<Void>(key.job, key.program), Instant.now()));
  }

  /** Ends a job's back-off. */
  void hasten(Key key) {
    try {
      SchedulerFailures.explained(
          () -> scheduler.reschedule(TaskInstanceId.of(key.job, key.program), Instant.now()));
    } catch (DbSchedulerException taken) {
      if (entries().stream()
          .anyMatch(
              entry ->
                  entry.key.equals(key)
                      && !entry.isRunning()
                      && entry.dueAt.isAfter(Instant.now()))) {
        throw taken;
      }
    }
  }

  List<Entry> entries() {
    return SchedulerFailures.explained(
            () -> scheduler.getScheduledExecutions(ScheduledExecutionsFilter.all()))
        .stream()
        .map(JobQueue::toEntry)
        .toList();
  }

  private static Entry toEntry(ScheduledExecution<Object> row) {
    return new Entry(
        new Key(row.getTaskInstance().getTaskName(), row.getTaskInstance().getId()),
        row.getExecutionTime(),
        row.isPicked() ? row.getPickedBy() : "",
        Objects.requireNonNullElse(row.getLastFailure(), Instant.EPOCH));
  }

  /**
   * Takes over the jobs of workers that died on this host, starts those that are due, and returns
   * all.
   */
  List<Entry> wake() throws IOException {
    faults.report();
    List<Entry> entries = entries();
    for (Entry entry : entries) {
      if (entry.isRunning()) {
        seat.ifDead(entry.worker, () -> free(entry.worker));
      } else if (!entry.dueAt.isAfter(Instant.now())) {
        scheduler.triggerCheckForDueExecutions();
      }
    }
    return entries;
  }

  private int free(String worker) {
    return release("picked_by = ?", worker);
  }

  /** Lets any worker take the rows that meet a condition. */
  private int release(String condition, Object... values) {
    String update =
        "UPDATE scheduled_tasks SET picked = FALSE, picked_by = NULL, version = version + 1 WHERE ";
    return SchedulerFailures.explained(
        () -> jdbi.withHandle(handle -> handle.execute(update + condition, values)));
  }

  /** Gives running jobs a moment, and then interrupts them. They stay in the queue. */
  @Override
  public void close() {
    scheduler.stop();
  }
}
