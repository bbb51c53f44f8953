/* A small file of counters, named `tally`, that all starts of one program share. It paces sampling
 * and counts why runs went unrecorded. StartCounters.java reads it. No C library is used. */
#pragma once

#include "plan.h"

/* The order is part of the file's format. */
enum skip {
  SKIP_NOT_SAMPLED,
  SKIP_SPOOL_FULL,
  SKIP_DISK,
  SKIP_INPUT_TOO_LARGE,
  SKIP_INTERRUPTED,
  SKIP_NOT_INSTRUMENTED,
  SKIP_CANNOT_WATCH,
  SKIP_LONG_RUNNING,
  SKIP_SLOTS = 14
};

struct start_counters {
  uint64_t starts;
  uint64_t last_sample, last_watch; /* values of `starts` */
  uint64_t run_cost, sample_cost;   /* running means, in nanoseconds of CPU time */
  uint64_t release, release_starts; /* the release last started, and how often */
  uint64_t build;                   /* a digest of the build that `learnt` is about */
  uint64_t skips[SKIP_SLOTS];
  uint64_t learnt;      /* the samples taken from that build's allowance */
  uint64_t next_sample; /* about the value of `starts` at the next sample, or 0 if that is not known */
  /* Nanoseconds of CPU time: used by the release last started, saved by earlier ones, and spent by recorders. */
  uint64_t release_cpu, saved, spent;
  uint64_t gain; /* what that release saves, in millionths of its own time */
};

/* Locks and reads the file. Returns a descriptor for start_counters_close, or -1 rather than wait long. */
long start_counters_open(const struct plan *plan, struct start_counters *counters);

void start_counters_close(long file, const struct start_counters *counters);

void count_skip(const struct plan *plan, enum skip reason);

void count_spending(const struct plan *plan, uint64_t nanoseconds);

/* What the recorder does beside a run: nothing, watch it for a crash, or record it. */
enum task { TASK_NONE, TASK_WATCH, TASK_SAMPLE };

/* Counts one start of an installed program and chooses the recorder's task. */
enum task count_start(const struct plan *plan);
