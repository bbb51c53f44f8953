#include "start_counters.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "shared_plan.h"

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
  /* Once a sample is paid for, one start in so many takes it. */
  COIN = 8,
  /* The most CPU time that the samples from a build's allowance may take together. */
  LEARNING_SECONDS = 600,
};

long start_counters_open(const struct plan *plan, struct start_counters *counters) {
  /* Writing past a file size limit raises a signal, which would end the user's program. */
  struct rlimit limit;
  if (sys(SYS_getrlimit, RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < sizeof *counters) return -1;
  long file = sys(SYS_open, plan_text(plan, "tally"), O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW, 0600);
  if (file < 0) return -1;
  /* In a shared folder, somebody else may have put a file there. */
  struct stat facts;
  int is_own = sys(SYS_fstat, file, &facts) == 0 && S_ISREG(facts.st_mode) &&
               facts.st_uid == sys(SYS_geteuid) && (facts.st_nlink == 1 || !plan_is_shared(plan));
  for (int try = 0; is_own && try < LOCK_TRIES; try++) {
    if (sys(SYS_flock, file, LOCK_EX | LOCK_NB) == 0) {
      /* An earlier Wellworn's file is shorter. */
      for (size_t i = 0; i < sizeof *counters; i++) ((volatile char *)counters)[i] = 0;
      sys(SYS_pread64, file, counters, sizeof *counters, 0);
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

void count_spending(const struct plan *plan, uint64_t nanoseconds) {
  struct start_counters counters;
  long file = start_counters_open(plan, &counters);
  if (file < 0) return;
  counters.spent += nanoseconds;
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

static uint64_t sample_cost(const struct start_counters *counters) {
  return FIXED_SAMPLE_COST + (counters->sample_cost ?: ASSUMED_SLOWDOWN * counters->run_cost);
}

/* How many starts lie between the samples from a new build's allowance, or 0 if that is used up. The gap
 * doubles after every third, since the first runs of a job, such as those of `configure`, are not typical. */
static uint64_t learning_gap(const struct plan *plan, const struct start_counters *counters) {
  int is_left = counters->learnt < plan_number(plan, "learning-runs") &&
                counters->learnt * (sample_cost(counters) / MILLION) < LEARNING_SECONDS * 1000;
  return is_left ? 1u << (counters->learnt < 24 ? counters->learnt / 3 : 8) : 0;
}

/* Of the budget, 3/5 goes to samples and 1/5 to watching; the rest absorbs errors. */
static uint64_t fifth_of_budget(const struct plan *plan) { return plan_number(plan, "overhead") / 5; }

static int is_sample_due(const struct plan *plan, struct start_counters *counters) {
  if (plan_next(plan, "rate", NULL)) return random_below(MILLION) < plan_number(plan, "rate");
  uint64_t gap = learning_gap(plan, counters);
  if (gap && (counters->learnt == 0 || counters->starts - counters->last_sample >= gap)) {
    counters->learnt++;
    return 1;
  }
  /* The coin keeps the samples from falling in step with a build that repeats. */
  return paid_for(counters, counters->last_sample, sample_cost(counters), 3 * fifth_of_budget(plan)) &&
         random_below(COIN) == 0;
}

static uint64_t next_sample(const struct plan *plan, const struct start_counters *counters) {
  uint64_t gap = learning_gap(plan, counters);
  uint64_t earned = counters->run_cost / 1000 * 3 * fifth_of_budget(plan) / 1000;
  if (!gap && earned) gap = sample_cost(counters) / earned + COIN;
  return gap ? counters->last_sample + gap : 0;
}

static enum task choose_task(const struct plan *plan, struct start_counters *counters) {
  if (is_sample_due(plan, counters)) return TASK_SAMPLE;
  /* The original cannot be rolled back. It is watched only to learn what a run costs. */
  uint64_t first = counters->release ? FIRST_STARTS : 4;
  int due = counters->release_starts <= first || (!counters->run_cost && random_below(64) == 0) ||
            paid_for(counters, counters->last_watch, WATCH_COST, fifth_of_budget(plan));
  return due ? TASK_WATCH : TASK_NONE;
}

enum task count_start(const struct plan *plan) {
  struct start_counters counters;
  long file = start_counters_open(plan, &counters);
  if (file < 0) return plan_number(plan, "rate") == MILLION ? TASK_SAMPLE : TASK_NONE;
  uint64_t release = plan_number(plan, "release");
  if (counters.release != release) {
    counters.saved += counters.release_cpu / MILLION * counters.gain;
    counters.release_starts = counters.release_cpu = 0;
  }
  counters.release = release;
  counters.release_starts++;
  counters.release_cpu += counters.run_cost;
  counters.gain = plan_number(plan, "gain");
  uint64_t build = 0;
  for (const char *digit = plan_text(plan, "build"); *digit; digit++) build = build * 31 + (uint64_t)*digit;
  if (counters.build != build) counters.learnt = 0;
  counters.build = build;
  counters.starts++;
  enum task task = choose_task(plan, &counters);
  if (task == TASK_SAMPLE) counters.last_sample = counters.starts;
  else counters.skips[SKIP_NOT_SAMPLED]++;
  if (task != TASK_NONE) counters.last_watch = counters.starts;
  counters.next_sample = next_sample(plan, &counters);
  start_counters_close(file, &counters);
  return task;
}
