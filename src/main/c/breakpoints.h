/* Finds which places in a file run. Breakpoints.java puts an int3 at each of them in a copy of the
 * file, so they are there however a process comes to map it. The first hit brings the real byte back.
 *
 * The list `breakpoints` has a 64-bit number for each, in ascending order: the file offset times 256,
 * plus the real byte. The list `hits` gets the same numbers for those that ran. */
#pragma once

#include "procfs.h"

struct thread_breakpoints {
  struct mapping code; /* where the thread last hit one */
  size_t removed;      /* how many of all threads' hits are known to be removed from its memory */
};

/* Reads the list from a folder, for the file that is shown at `path`. Returns 0 on success. */
int breakpoints_load(int folder, const char *path);

/* For a thread that is stopped with SIGTRAP. If one of ours caused that, it is removed, the thread is
 * set back to run the real instruction, and 1 is returned. */
int breakpoints_step_back(struct thread_breakpoints *state, pid_t thread);

/* Returns 0 on success. */
int breakpoints_write_hits(int folder);
