/* A run by a user who does not own the store. Its recorder does all the replays, with that user's rights, and
 * hands over one file: a page of key=value lines, and then the counters of each instrumented copy in the plan.
 * The lines are numbers and fixed words, so no argument or input leaves the user. SharedRuns.java reads them.
 *
 *   build, release, twin          as in a recording's `start`
 *   status, seconds, cpu          as in its `end`
 *   replayed, starved             the `status` and `starved` of the last replay, if there was one
 *   sampled                       0 if the run is reported only for its crash
 *   suspect                       1 if a release crashed, and the original was not seen to crash too */
#pragma once

#include "recording.h"

/* Makes this user's folder for recordings, and clears away what killed recorders left there.
 * Returns 0 unless the folder is not the user's alone, or the worker has stopped taking runs. */
int shared_run_prepare(const struct plan *plan);

/* Replays a finished recording as far as needed, hands the result over, and deletes the recording. */
void shared_run_submit(struct recording *recording, struct ending ending, int is_sampled);
