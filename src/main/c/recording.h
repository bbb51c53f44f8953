/* A recording: one run's folder in the program's spool. Recording.java reads it.
 *
 *   lock                 locked by the process that is working on the folder
 *   args, env, cwd       zero-ended strings
 *   stdin                see input.h; and for files, file-N and entries, snapshot.h
 *   start                key=value lines: build, release, twin, mode, pid, time, features (see route.h)
 *   end                  key=value lines: status, seconds, cpu; written when the real run is over
 *   counters             an instrumented run's counts, and `outcome`, how it ended (see sandbox.h) */
#pragma once

#include "process.h"
#include "start_counters.h"

/* Whether the instrumented copy replays the run or serves it. A watched run only reports a crash. */
enum mode { MODE_REPLAY, MODE_IN_PLACE, MODE_WATCHED };

struct recording {
  const struct plan *plan;
  char *path, *id, *live_link, *features;
  int folder, lock;
};

/* The mode that the plan asks for and this machine allows. */
enum mode recording_mode(const struct plan *plan);

/* Makes the folder and notes the command. On failure, counts the reason and returns -1. */
int recording_open(struct recording *recording, const struct plan *plan, enum mode mode,
                   char *const *argv, char *const *envp);

/* Notes that process `pid` starts now. In place, also makes its counters. Returns 0 on success. */
int recording_start(struct recording *recording, enum mode mode, pid_t pid);

/* Notes how the real run ended. Returns 0 on success. */
int recording_end(struct recording *recording, struct ending ending);

/* Removes the folder and counts the reason. */
void recording_abandon(struct recording *recording, enum skip reason);
