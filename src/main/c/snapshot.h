/* The files that a command line names, as they were before the run.
 *
 * A replay starts after the real run, which may have changed or removed its own input.
 * A recording's `files` list has two strings for each path: a description, and the path. The
 * description is "absent", or "MODE SIZE SECONDS NANOSECONDS" for a file whose copy is file-N, with
 * N its position in the list. `entries` lists the names in the working folder, unless they are many. */
#pragma once

#include <stdint.h>

/* Copies the files named by arguments, up to `budget` bytes in all. Returns 0 on success. */
int snapshot_take(int recording, char *const *argv, const char *cwd, uint64_t budget);

/* Puts them back, and hides what has appeared in `cwd` since. Call this inside the sandbox only.
 * A path that leads to one of the files in `shown` (see sandbox.h) stays as it is. */
void snapshot_restore(int recording, const char *cwd, char *const *shown);
