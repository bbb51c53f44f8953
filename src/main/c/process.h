/* Following a process that is not our child, through its pidfd. */
#pragma once

#include <sys/types.h>

struct ending {
  int status;          /* a wait status, or STATUS_UNKNOWN */
  double seconds, cpu; /* the CPU time is the last that was seen, so it errs low */
};

pid_t process_id(int pidfd);

/* Waits until the process ends, or until `until` on the clock of now() unless that is 0.
 * Returns whether it has ended. */
int process_wait(int pidfd, pid_t pid, double started, double until, struct ending *ending);
