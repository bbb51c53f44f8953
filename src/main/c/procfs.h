/* What /proc says about a process or a thread. These are called in loops, so they allocate nothing. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "sys.h"

struct process_stat {
  char state;
  pid_t parent;
  int has_execed;                /* since it was forked */
  double user, system, children; /* CPU seconds, in steps of a clock tick; children that were reaped */
  uint64_t start_time, stack;    /* these tell apart the uses of one id, and the programs that it runs */
};

/* A range of addresses, and the position in its file at which it starts. */
struct mapping {
  uint64_t start, end, offset;
};

/* These return 0 on success. */
int procfs_process(pid_t process, struct process_stat *stat);
int procfs_thread(pid_t thread, struct process_stat *stat);
/* Reads a link such as "exe" or "cwd". */
int procfs_link(pid_t process, const char *name, char target[PATH_SIZE]);
/* Finds the mapping that holds an address. Its path is empty unless it is of a file that exists. */
int procfs_mapping(pid_t thread, uint64_t address, struct mapping *mapping, char path[PATH_SIZE]);

/* A thread's CPU seconds, as exactly as the kernel keeps them; 0 if it is gone. */
double procfs_thread_cpu(pid_t thread);
