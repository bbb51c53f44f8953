/* How a process ended, also one that is not our child and is followed through its pidfd. */
#pragma once

#include <sys/types.h>

/* A wait status that could not be learnt. */
enum { STATUS_UNKNOWN = -1 };

struct ending {
  int status;          /* a wait status, or STATUS_UNKNOWN */
  double seconds, cpu; /* the CPU time is the last that was seen, so it errs low */
};

pid_t process_id(int pidfd);

/* Waits until the process ends, or until `until` on the clock of now() unless that is 0.
 * Returns whether it has ended. */
int process_wait(int pidfd, pid_t pid, double started, double until, struct ending *ending);

/* "exit N", "signal N" or "unknown". */
char *describe_status(int status);

/* Whether a wait status is one of the signals that wrong code raises. */
int is_crash(int status);
