/* The tally: a small file of counters that all starts of one program share. It paces the sampling
 * and counts why runs went unrecorded. Tally.java reads it. No C library is used. */
#pragma once

#include "plan.h"

/* The order is part of the file's format. */
enum skip {
  SKIP_NOT_SAMPLED,
  SKIP_SPOOL_FULL,
  SKIP_DISK,
  SKIP_INPUT_TOO_LARGE,
  SKIP_INTERRUPTED,
  SKIP_NO_TWIN,
  SKIP_CANNOT_WATCH,
  SKIP_LONG_RUNNING,
  SKIP_SLOTS = 16
};

struct tally {
  uint64_t starts;
  uint64_t last_sample, last_watch; /* values of `starts` */
  uint64_t run_cost, sample_cost;   /* running means, in nanoseconds of CPU time */
  uint64_t release, release_starts; /* the release last started, and how often */
  uint64_t spare;
  uint64_t skips[SKIP_SLOTS];
};

/* Locks and reads the tally. Returns a descriptor for tally_close, or -1 rather than wait long. */
long tally_open(const struct plan *plan, struct tally *tally);

void tally_close(long file, const struct tally *tally);

void tally_skip(const struct plan *plan, enum skip reason);

/* What to do beside a run: nothing, watch it for a crash, or record it. */
enum duty { DUTY_NONE, DUTY_WATCH, DUTY_SAMPLE };

/* Counts one start of an installed program and decides its duty. */
enum duty tally_start(const struct plan *plan);
