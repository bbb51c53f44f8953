/* Runs a program as a child that cannot tell that it has a supervisor, for `wellworn run`. */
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
  int interrupted; /* whether a signal from outside reached the program */
};

/* Takes over this process's signals, remembering how the program must find them.
 * Returns 0 on success. */
int supervisor_open(struct supervisor *supervisor);

/* Gives this process the signal state that the program must start with. */
void supervisor_restore_signals(const struct supervisor *supervisor);

/* Forks the program's process, which waits for supervisor_wait. As fork does, it returns 0 in that
 * process, which then finds in *word what supervisor_wait was given. */
pid_t supervisor_fork(struct supervisor *supervisor, const struct relay *relay, char *word);

/* Lets the program start, and passes on signals and input until it ends. */
struct ending supervisor_wait(struct supervisor *supervisor, struct relay *relay, char word);

/* Runs a command of our own after the program's end. A signal from outside cuts it short. */
void supervisor_run_helper(const struct supervisor *supervisor, char **command);

/* Ends this process as the program ended. */
_Noreturn void supervisor_exit_as(int status);
