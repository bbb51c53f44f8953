/* What a sandboxed process gives up, beyond its namespaces. */
#pragma once

#include <stdint.h>

/* Drops privileges, filters system calls and caps memory at `memory` bytes, for this process and
 * all that it starts. Returns 0 on success. */
int confine(uint64_t memory);

/* Moves this process to the back of the queues for processor and disk, and to the front of the
 * queue for being killed when memory runs out. */
void yield_to_others(void);
