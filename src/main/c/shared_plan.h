/* The plan under which users other than the store's owner record their runs. SharedSpool.java writes it.
 * Its `box` is a folder in which everybody can make files, and which only root can list:
 *
 *   UID.tally       that user's start counters
 *   UID/            that user's recordings, for as long as their recorders need them
 *   UID.N.run       the counts of one run, until the worker takes them (see shared_run.h)
 *
 * No C library is used. */
#pragma once

#include "plan.h"

static inline int plan_is_shared(const struct plan *plan) { return plan_next(plan, "box", NULL) != NULL; }

/* Adds this user's own paths to a shared plan. Any other plan stays as it is. */
void shared_plan_complete(struct plan *plan);
