#include "recorder.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"
#include "input.h"
#include "recording.h"
#include "shared_plan.h"
#include "shared_run.h"

/* How long a sampled run waits for the writer of its input pipe to finish. */
enum { PATIENCE_MILLISECONDS = 10 };

struct run {
  struct plan plan;
  char **argv, **envp;
  off_t offset;
  pid_t pid;
  double started;
};

static void answer(char reply) {
  write_all(RECORDER_ANSWER_FD, &reply, 1);
  close(RECORDER_ANSWER_FD);
}

/* Holding a pipe open would keep its writer from learning that the program has gone. */
static void let_go_of_pipe(void) {
  struct stat input;
  if (fstat(0, &input) != 0 || S_ISREG(input.st_mode) || (S_ISCHR(input.st_mode) && !isatty(0))) return;
  int empty[2];
  if (pipe(empty) == 0) dup2(empty[0], 0); /* an open pipe, which reads as unknown input */
  else silence(0);
}

static uint64_t running_mean(uint64_t mean, double seconds) {
  uint64_t value = (uint64_t)(seconds * 1e9);
  return mean ? mean - mean / 8 + value / 8 : value;
}

/* Tells the sampler what a run and, unless that is 0, a sample have cost. */
static void report_costs(const struct plan *plan, double run, double sample) {
  struct start_counters counters;
  long file = start_counters_open(plan, &counters);
  if (file < 0) return;
  if (run > 0) counters.run_cost = running_mean(counters.run_cost, run);
  if (sample > 0) counters.sample_cost = running_mean(counters.sample_cost, sample);
  start_counters_close(file, &counters);
}

static int open_recording(struct run *run, struct recording *recording, enum mode mode) {
  return (plan_is_shared(&run->plan) && shared_run_prepare(&run->plan)) ||
         recording_open(recording, &run->plan, mode, run->argv, run->envp);
}

/* Records the run only if it crashes, so that the worker can try the original on the same input. */
static void watch(struct run *run, struct ending ending) {
  let_go_of_pipe();
  process_wait(RECORDER_PROCESS_FD, run->pid, run->started, 0, &ending);
  report_costs(&run->plan, ending.cpu, 0);
  struct recording recording;
  if (!is_crash(ending.status) || plan_number(&run->plan, "release") == 0 ||
      open_recording(run, &recording, MODE_WATCHED))
    return;
  if (input_note(recording.folder, run->offset, plan_number(&run->plan, "input-limit"), 0) ||
      recording_start(&recording, MODE_WATCHED, run->pid) ||
      recording_end(&recording, ending))
    recording_abandon(&recording, SKIP_DISK);
  else if (plan_is_shared(&run->plan))
    shared_run_submit(&recording, ending, 0);
}

/* Takes one of the places for replays, which all programs of a store share, until this process ends. */
static int take_slot(const struct plan *plan) {
  for (uint64_t slot = 0; slot < plan_number(plan, "twin-slots"); slot++) {
    int file = open(format("%s/%lu", plan_text(plan, "slots"), slot), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file >= 0 && flock(file, LOCK_EX | LOCK_NB) == 0) return 1;
    close(file);
  }
  return 0;
}

static double own_cpu_seconds(void) {
  struct rusage own, children;
  getrusage(RUSAGE_SELF, &own);
  getrusage(RUSAGE_CHILDREN, &children);
  return cpu_seconds(&own) + cpu_seconds(&children);
}

/* With no free slot the recording waits in the spool, and the worker replays it. So it does for a file that
 * is instrumented in parts. */
static void count_run(struct recording *recording, struct ending real) {
  const struct plan *plan = recording->plan;
  if (plan_is_shared(plan)) shared_run_submit(recording, real, 1);
  else if (plan_next(plan, "twin", NULL) && take_slot(plan))
    recording_replay(recording, plan_text(plan, "twin"), plan_number(plan, "counters-size"));
  else return;
  /* A run of unknown status costs one more replay, by the worker, to learn it. */
  report_costs(plan, 0, own_cpu_seconds() + (real.status == STATUS_UNKNOWN ? real.cpu : 0));
}

/* Notes the input while the run waits. Returns 0, or -1 with the reason counted. */
static int prepare(struct run *run, struct recording *recording, enum mode mode) {
  const struct plan *plan = &run->plan;
  if (!plan_number(plan, "parts") && access(plan_text(plan, "twin"), X_OK) != 0) {
    count_skip(plan, SKIP_NOT_INSTRUMENTED);
    return -1;
  }
  if (open_recording(run, recording, mode)) return -1;
  if (input_note(recording->folder, run->offset, plan_number(plan, "input-limit"), PATIENCE_MILLISECONDS) ||
      recording_start(recording, mode, run->pid)) {
    recording_abandon(recording, SKIP_DISK);
    return -1;
  }
  return 0;
}

static void sample(struct run *run) {
  const struct plan *plan = &run->plan;
  enum mode mode = recording_mode(plan);
  struct recording recording;
  struct ending ending = {0};
  int failed = prepare(run, &recording, mode);
  answer(!failed && mode == MODE_IN_PLACE ? ANSWER_IN_PLACE : ANSWER_RELEASE);
  run->started = now();
  if (failed) {
    watch(run, ending);
    return;
  }
  let_go_of_pipe();
  /* No replay could repeat a run that outlasts the replay's own time limit. */
  double until = mode == MODE_REPLAY ? run->started + (double)plan_number(plan, "twin-seconds") : 0;
  if (!process_wait(RECORDER_PROCESS_FD, run->pid, run->started, until, &ending)) {
    recording_abandon(&recording, SKIP_LONG_RUNNING);
    watch(run, ending);
    return;
  }
  silence(0);
  if (mode == MODE_REPLAY) report_costs(plan, ending.cpu, 0);
  if (recording_end(&recording, ending))
    recording_abandon(&recording, SKIP_DISK);
  else if (mode == MODE_REPLAY && chdir("/") == 0)
    count_run(&recording, ending);
}

int recorder_main(char **argv, char **envp) {
  static struct run run;
  const char *request = argv[0] + strlen(RECORDER_REQUEST);
  enum task task = (enum task)text_take_number(&request);
  request++;
  run.offset = (off_t)text_take_number(&request);
  run.argv = argv + 1;
  run.envp = envp;
  run.started = now();
  close_others(RECORDER_ANSWER_FD + 1, (int[]){-1});
  silence(1);
  silence(2);
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
  signal(SIGCHLD, SIG_DFL);
  if (!plan_load(&run.plan, request + 1, geteuid())) return 1;
  shared_plan_complete(&run.plan);
  run.pid = process_id(RECORDER_PROCESS_FD);
  if (task == TASK_SAMPLE) sample(&run);
  else watch(&run, (struct ending){0});
  count_spending(&run.plan, (uint64_t)(own_cpu_seconds() * 1e9));
  return 0;
}
