/* Plays a recording again where it can change nothing and has no network. */
#pragma once

#include <stdint.h>

#include "tracer.h"

struct replay {
  const char *recording;  /* the folder with the command and its input */
  char **shown;           /* pairs of a path and the file that stands there, then NULL */
  char *at;               /* the path to start, unless the recording has `exe` */
  int is_library;         /* then the recording's first argument takes the place of `at` */
  enum trace trace;       /* breakpoints are in the first of `shown`, and their list is in `out` */
  const char *out;        /* an existing folder for the results */
  uint64_t counters_size; /* for the counters file of an instrumented copy, or 0 */
  int keeps_output;       /* whether `out` gets stdout, stderr and the written files */
  int in_background;
  double seconds;
  uint64_t memory, disk;
  char **wrapper; /* a command that is given the program and its arguments, or NULL */
};

/* Runs the replay. Last of all, `out` gets `outcome`, key=value lines: either `error`, or `status`
 * (as describe_status gives it, or "timeout"), `seconds`, `cpu` and `starved`, which is 1 if the
 * program read to the end of a partial input. The CPU time includes daemons. Returns 0
 * unless there was an error. */
int sandbox_replay(const struct replay *replay);
