/* Lets the sandbox's first process follow all its descendants with ptrace, which needs no privilege.
 * It either samples them (cpu_samples.h) or serves their breakpoints (breakpoints.h). */
#pragma once

#include <sys/types.h>

enum trace { TRACE_NOTHING, TRACE_CPU, TRACE_BREAKPOINTS };

/* Starts to trace a child that has not called exec yet. Returns 0 on success. */
int tracer_attach(pid_t child, enum trace purpose);

/* Acts on a wait status. A thread that has stopped goes on as it would have without a tracer. */
void tracer_handle(pid_t thread, int status);

/* Interrupts the running threads if samples are due. Returns the seconds until the next are. */
double tracer_poll(void);

/* Accounts for the threads that still run. */
void tracer_finish(void);
