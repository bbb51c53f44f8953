/* Watches all processes that a command starts, from outside, by reading /proc every few milliseconds.
 *
 * A process is seen too late or not at all if it is shorter than that, and its CPU time is the last
 * that was seen. The total for the whole command comes from the kernel and misses nothing. */
#pragma once

#include <sys/types.h>

/* Fills in `processes` and `totals` in the folder of a `tune` (see tune.h). The command is the process
 * `program`, and `supervisor` adopts its orphans. Three messages pass on the socket `line`, each a
 * double: that the watch has begun; from the supervisor when the command has ended, the CPU seconds
 * of all that it reaped; and those seconds with the daemons that still run. Returns 0 on success. */
int descendants_watch(const char *folder, pid_t supervisor, pid_t program, int line);
