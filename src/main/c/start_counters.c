#include "start_counters.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>

enum {
  LOCK_TRIES = 50,
  MILLION = 1000000,
  /* Every one of a release's first starts is watched, since a bad release fails early. */
  FIRST_STARTS = 32,
  /* Nanoseconds of CPU time: to watch a run, and to set up a replay and merge its counts. */
  WATCH_COST = 4 * MILLION,
  FIXED_SAMPLE_COST = 800 * MILLION,
  /* Until the instrumented copy has been timed, it is taken to be this many times slower. */
  ASSUMED_SLOWDOWN = 6,
};

long start_counters_open(const struct plan *plan, struct start_counters *counters) {
  /* Writing past a file size limit raises a signal, which would end the user's program. */
  struct rlimit limit;
  if (sys(SYS_getrlimit, RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < sizeof *counters) return -1;
  long file = sys(SYS_open, plan_text(plan, "tally"), O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0600);
  if (file < 0) return -1;
  for (int try = 0; try < LOCK_TRIES; try++) {
    if (sys(SYS_flock, file, LOCK_EX | LOCK_NB) == 0) {
      if (sys(SYS_pread64, file, counters, sizeof *counters, 0) != sizeof *counters)
        for (size_t i = 0; i < sizeof *counters; i++) ((volatile char *)counters)[i] = 0;
      return file;
    }
    sys(SYS_sched_yield);
  }
  sys(SYS_close, file);
  return -1;
}

void start_counters_close(long file, const struct start_counters *counters) {
  sys(SYS_pwrite64, file, counters, sizeof *counters, 0);
  sys(SYS_close, file);
}

void count_skip(const struct plan *plan, enum skip reason) {
  struct start_counters counters;
  long file = start_counters_open(plan, &counters);
  if (file < 0) return;
  counters.skips[reason]++;
  start_counters_close(file, &counters);
}

static uint64_t random_below(uint64_t bound) {
  return (__builtin_ia32_rdtsc() * 0x9e3779b97f4a7c15u >> 24) % bound;
}

/* Whether the starts since `last` have used enough CPU time to pay for `cost`, when `share`
 * millionths of it may be spent. Paying first keeps the share from the first start on. */
static int paid_for(const struct start_counters *counters, uint64_t last, uint64_t cost, uint64_t share) {
  return (counters->starts - last) * (counters->run_cost / 1000) * share / 1000 >= cost;
}

static enum task choose_task(const struct plan *plan, const struct start_counters *counters) {
  /* Of the budget, 3/5 goes to samples and 1/5 to watching; the rest absorbs errors. */
  uint64_t fifth = plan_number(plan, "overhead") / 5;
  if (plan_next(plan, "rate", NULL)) {
    if (random_below(MILLION) < plan_number(plan, "rate")) return TASK_SAMPLE;
  } else {
    uint64_t cost = counters->sample_cost ? counters->sample_cost : ASSUMED_SLOWDOWN * counters->run_cost;
    /* The coin keeps the samples from falling in step with a build that repeats. */
    if (paid_for(counters, counters->last_sample, cost + FIXED_SAMPLE_COST, 3 * fifth) &&
        random_below(8) == 0)
      return TASK_SAMPLE;
  }
  /* The original cannot be rolled back. It is watched only to learn what a run costs. */
  uint64_t first = counters->release ? FIRST_STARTS : 4;
  int due = counters->release_starts <= first || (!counters->run_cost && random_below(64) == 0) ||
            paid_for(counters, counters->last_watch, WATCH_COST, fifth);
  return due ? TASK_WATCH : TASK_NONE;
}

enum task count_start(const struct plan *plan) {
  struct start_counters counters;
  long file = start_counters_open(plan, &counters);
  if (file < 0) return plan_number(plan, "rate") == MILLION ? TASK_SAMPLE : TASK_NONE;
  uint64_t release = plan_number(plan, "release");
  if (counters.release != release) counters.release_starts = 0;
  counters.release = release;
  counters.release_starts++;
  counters.starts++;
  enum task task = choose_task(plan, &counters);
  if (task == TASK_SAMPLE) counters.last_sample = counters.starts;
  else counters.skips[SKIP_NOT_SAMPLED]++;
  if (task != TASK_NONE) counters.last_watch = counters.starts;
  start_counters_close(file, &counters);
  return task;
}
