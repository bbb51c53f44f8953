#include "tally.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>

enum {
  LOCK_TRIES = 50,
  MILLION = 1000000,
  /* Every one of a release's first starts is watched, since a bad release fails early. */
  PROBATION_STARTS = 32,
  /* Nanoseconds of CPU time: to watch a run, and to set up a twin and fold its counts. */
  WATCH_COST = 4 * MILLION,
  FIXED_SAMPLE_COST = 800 * MILLION,
  /* Until a twin has been timed, it is taken to be this many times slower than the program. */
  ASSUMED_SLOWDOWN = 6,
};

long tally_open(const struct plan *plan, struct tally *tally) {
  /* Writing past a file size limit raises a signal, which would end the user's program. */
  struct rlimit limit;
  if (sys(SYS_getrlimit, RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < sizeof *tally) return -1;
  long file = sys(SYS_open, plan_text(plan, "tally"), O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0600);
  if (file < 0) return -1;
  for (int try = 0; try < LOCK_TRIES; try++) {
    if (sys(SYS_flock, file, LOCK_EX | LOCK_NB) == 0) {
      if (sys(SYS_pread64, file, tally, sizeof *tally, 0) != sizeof *tally)
        for (size_t i = 0; i < sizeof *tally; i++) ((volatile char *)tally)[i] = 0;
      return file;
    }
    sys(SYS_sched_yield);
  }
  sys(SYS_close, file);
  return -1;
}

void tally_close(long file, const struct tally *tally) {
  sys(SYS_pwrite64, file, tally, sizeof *tally, 0);
  sys(SYS_close, file);
}

void tally_skip(const struct plan *plan, enum skip reason) {
  struct tally tally;
  long file = tally_open(plan, &tally);
  if (file < 0) return;
  tally.skips[reason]++;
  tally_close(file, &tally);
}

static uint64_t random_below(uint64_t bound) {
  return (__builtin_ia32_rdtsc() * 0x9e3779b97f4a7c15u >> 24) % bound;
}

/* Whether the starts since `last` have used enough CPU time to pay for `cost`, when `share`
 * millionths of it may be spent. Paying first keeps the share from the first start on. */
static int paid_for(const struct tally *tally, uint64_t last, uint64_t cost, uint64_t share) {
  return (tally->starts - last) * (tally->run_cost / 1000) * share / 1000 >= cost;
}

static enum duty choose_duty(const struct plan *plan, const struct tally *tally) {
  /* Of the budget, 3/5 goes to samples and 1/5 to watching; the rest absorbs errors. */
  uint64_t fifth = plan_number(plan, "overhead") / 5;
  if (plan_next(plan, "rate", NULL)) {
    if (random_below(MILLION) < plan_number(plan, "rate")) return DUTY_SAMPLE;
  } else {
    uint64_t cost = tally->sample_cost ? tally->sample_cost : ASSUMED_SLOWDOWN * tally->run_cost;
    /* The coin keeps the samples from falling in step with a build that repeats. */
    if (paid_for(tally, tally->last_sample, cost + FIXED_SAMPLE_COST, 3 * fifth) &&
        random_below(8) == 0)
      return DUTY_SAMPLE;
  }
  /* The original cannot be rolled back. It is watched only to learn what a run costs. */
  uint64_t probation = tally->release ? PROBATION_STARTS : 4;
  int due = tally->release_starts <= probation || (!tally->run_cost && random_below(64) == 0) ||
            paid_for(tally, tally->last_watch, WATCH_COST, fifth);
  return due ? DUTY_WATCH : DUTY_NONE;
}

enum duty tally_start(const struct plan *plan) {
  struct tally tally;
  long file = tally_open(plan, &tally);
  if (file < 0) return plan_number(plan, "rate") == MILLION ? DUTY_SAMPLE : DUTY_NONE;
  uint64_t release = plan_number(plan, "release");
  if (tally.release != release) tally.release_starts = 0;
  tally.release = release;
  tally.release_starts++;
  tally.starts++;
  enum duty duty = choose_duty(plan, &tally);
  if (duty == DUTY_SAMPLE) tally.last_sample = tally.starts;
  else tally.skips[SKIP_NOT_SAMPLED]++;
  if (duty != DUTY_NONE) tally.last_watch = tally.starts;
  tally_close(file, &tally);
  return duty;
}
