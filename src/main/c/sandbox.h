/* Plays a recording again where it can change nothing and has no network. */
#pragma once

#include <stdint.h>

struct replay {
  const char *recording;  /* the folder with the command and its input */
  const char *executable; /* the file that stands at `at` for this replay */
  const char *at;
  int is_library;         /* then the recording's first argument names the program to start */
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
 * program read to the end of a partial input. Returns 0 unless there was an error. */
int sandbox_replay(const struct replay *replay);

/* A quick test that this process may make the namespaces and mount in them. */
int sandbox_seems_available(void);
