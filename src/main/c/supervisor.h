/* Runs a program as a child that cannot tell that it has a supervisor, for `run` and `tune`. */
#pragma once

#include <signal.h>
#include <sys/types.h>

#include "input.h"
#include "process.h"

struct supervisor {
  sigset_t program_mask;
  void (*program_on_child)(int);
  int signals; /* a signalfd */
  pid_t program, idle_child;
  int gate, idle_child_line;
  int adopts_orphans; /* then it reaps them, and their CPU time counts as the program's */
  int interrupted;    /* whether a signal from outside reached the program */
};

/* Takes over this process's signals, remembering how the program must find them.
 * Returns 0 on success. */
int supervisor_open(struct supervisor *supervisor);

/* Gives this process the signal state that the program must start with. */
void supervisor_restore_signals(const struct supervisor *supervisor);

/* Forks the program's process, which waits for supervisor_wait. As fork does, it returns 0 in that
 * process, which then finds in *word what supervisor_wait was given. */
pid_t supervisor_fork(struct supervisor *supervisor, const struct relay *relay, char *word);

/* Forks a child that is killed when this process ends. */
pid_t supervisor_fork_dependent(void);

/* Whoever reads the program's output must see its end when the program closes it, and whoever writes
 * its input must learn when it stops reading. So this closes all but standard error, the descriptors
 * of the supervisor and the relay, and three more, of which any may be -1. */
void supervisor_let_go_of_files(const struct supervisor *supervisor, const struct relay *relay,
                                const int more[3]);

/* Lets the program start, and passes on signals and input until it ends. */
struct ending supervisor_wait(struct supervisor *supervisor, struct relay *relay, char word);

/* Runs a command of our own after the program's end. A signal from outside cuts it short.
 * Returns its wait status, or STATUS_UNKNOWN if it could not be started. */
int supervisor_run_helper(const struct supervisor *supervisor, char **command);

/* Ends this process as the program ended. */
_Noreturn void supervisor_exit_as(int status);
