/* Records a bounded sample of the processes that descendants.c sees, so that each can be replayed alone.
 *
 * A process is recorded once it has used 10 ms of CPU time. Its standard input is copied if that is a
 * file, and marked as partial if it is a pipe. The empty file `sockets` marks one that held a socket.
 * The recordings of one executable are a uniform sample of its processes, and an executable that
 * uses more CPU time keeps more of them. */
#pragma once

#include <sys/types.h>

/* One start of an executable: the process that called exec, and those it forked that did not. */
struct execution;

/* Call this while the descriptors that the command inherits are still open. */
void process_recordings_open(const char *folder);

/* Writes `totals`, once all executions have been left. Returns 0 on success. */
int process_recordings_close(double cpu);

struct execution *execution_begin(pid_t process, const char *exe);
int execution_is_of(const struct execution *execution, const char *exe);
/* Counts one more process in it. */
struct execution *execution_join(struct execution *execution);
/* Counts CPU seconds that one of its processes has used, and records it when that is due. */
void execution_add_cpu(struct execution *execution, pid_t process, double seconds);
/* Counts one process less. With the last, the execution ends. NULL is allowed. */
void execution_leave(struct execution *execution);
