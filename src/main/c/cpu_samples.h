/* Divides a replay's CPU time among the files whose code used it, from samples that tracer.c takes.
 *
 * The kernel knows how much user time a thread had, and the samples tell where. Each sample weighs as
 * much as the CPU time that its thread used since the last, so waiting for a processor counts for nothing. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <sys/resource.h>
#include <sys/types.h>

struct thread_samples {
  double cpu;      /* the thread's CPU seconds at its last sample */
  double *weights; /* of the samples in user code, for each file in the order of first sight */
  size_t files;
};

/* Counts a sample of a stopped thread: the address of its code, or 0 if it is in a system call. */
void cpu_samples_take(struct thread_samples *samples, pid_t thread, uint64_t address);

/* Adds the time of a thread that is ending to the totals, and frees its samples. */
void cpu_samples_add_up(struct thread_samples *samples, pid_t thread);

/* Writes `cpu-by-file`, which has two zero-ended strings for each file: its path and its seconds.
 * "system" and "anonymous" stand for the kernel and for code in no file. The seconds add up to no
 * more than `used`; the rest went to threads that ended before a sample. Returns 0 on success. */
int cpu_samples_write(int out, const struct rusage *used);
