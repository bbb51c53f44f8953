/* A recording: one run's folder in the program's spool, or from `tune` (see tune.h). Recording.java reads it.
 *
 *   lock                 locked by the process that is working on the folder
 *   args, env, cwd       zero-ended strings
 *   exe                  the same, from `tune` only: the file that a replay starts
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
  const char *path;
  char *id, *live_link, *features;
  int folder, lock;
};

/* The mode that the plan asks for and this machine allows. */
enum mode recording_mode(const struct plan *plan);

/* Whether `size` bytes can be written below a folder, with room to spare. If not, errno says why. */
int recording_has_room(const char *folder, uint64_t size);

/* Ids sort by time, which is the order in which runs are merged. */
char *recording_new_id(void);

/* Makes and locks a folder, and notes the command in it. `exe` may be NULL. Returns 0 on success. */
int recording_create(struct recording *recording, const char *path, char *const *argv, char *const *envp,
                     char *cwd, char *exe);

/* Makes a folder in the spool and notes the command. On failure, counts the reason and returns -1. */
int recording_open(struct recording *recording, const struct plan *plan, enum mode mode,
                   char *const *argv, char *const *envp);

/* Notes that process `pid` starts now. In place, also makes its counters. Returns 0 on success. */
int recording_start(struct recording *recording, enum mode mode, pid_t pid);

/* Notes how the real run ended. Returns 0 on success. */
int recording_end(struct recording *recording, struct ending ending);

/* Replays it in the background on another executable, which counts unless `counters_size` is 0. */
void recording_replay(const struct recording *recording, const char *executable, uint64_t counters_size);

/* Removes the folder and counts the reason. */
void recording_abandon(struct recording *recording, enum skip reason);
