#include "supervisor.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "files.h"

int supervisor_open(struct supervisor *supervisor) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &supervisor->program_mask);
  supervisor->program_on_child = signal(SIGCHLD, SIG_DFL);
  supervisor->signals = signalfd(-1, &all, SFD_CLOEXEC);
  return supervisor->signals < 0;
}

void supervisor_restore_signals(const struct supervisor *supervisor) {
  signal(SIGCHLD, supervisor->program_on_child);
  sigprocmask(SIG_SETMASK, &supervisor->program_mask, NULL);
}

static int take_pending(int number) {
  sigset_t one;
  sigemptyset(&one);
  sigaddset(&one, number);
  return sigtimedwait(&one, NULL, &(struct timespec){0, 0}) == number;
}

pid_t supervisor_fork_dependent(void) {
  pid_t parent = getpid(), child = fork();
  if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)) _exit(127);
  return child;
}

/* A signal sent to the process group reaches the program by itself, and must not be passed on a
 * second time. Nothing in a signal tells how it was sent, so an idle child in the same group
 * is asked whether it got the signal too. */
static void start_idle_child(struct supervisor *supervisor) {
  int line[2];
  supervisor->idle_child_line = -1;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, line)) return;
  if ((supervisor->idle_child = supervisor_fork_dependent()) == 0) {
    close_others(0, (int[]){line[1], -1});
    for (char number; read(line[1], &number, 1) == 1;)
      write_all(line[1], &(char){(char)take_pending(number)}, 1);
    _exit(0);
  }
  close(line[1]);
  supervisor->idle_child_line = line[0];
}

static int reached_whole_group(const struct supervisor *supervisor, int number) {
  char seen = 0;
  return send(supervisor->idle_child_line, &(char){(char)number}, 1, MSG_NOSIGNAL) == 1 &&
         read(supervisor->idle_child_line, &seen, 1) == 1 && seen &&
         getpgid(supervisor->program) == getpgrp();
}

pid_t supervisor_fork(struct supervisor *supervisor, const struct relay *relay, char *word) {
  int gate[2];
  if (pipe2(gate, O_CLOEXEC)) return -1;
  supervisor->program = supervisor_fork_dependent();
  if (supervisor->program == 0) {
    close(gate[1]);
    if (read(gate[0], word, 1) != 1) _exit(127);
    if (relay->sink >= 0) dup2(relay->program_end, 0);
    supervisor_restore_signals(supervisor);
    return 0;
  }
  close(gate[0]);
  supervisor->gate = gate[1];
  if (supervisor->program > 0) start_idle_child(supervisor);
  return supervisor->program;
}

void supervisor_let_go_of_files(const struct supervisor *supervisor, const struct relay *relay,
                                const int more[3]) {
  int kept[] = {supervisor->signals, supervisor->gate, supervisor->idle_child_line, more[0], more[1], more[2],
                relay->sink, relay->source, relay->copy, relay->program_end, -1};
  for (size_t i = 0; i + 1 < sizeof kept / sizeof *kept; i++)
    if (kept[i] < 0) kept[i] = 0;
  close_others(3, kept);
  silence(0);
  silence(1);
}

static void take_default_action(int number) {
  sigset_t one;
  sigemptyset(&one);
  sigaddset(&one, number);
  signal(number, SIG_DFL);
  raise(number);
  sigprocmask(SIG_UNBLOCK, &one, NULL);
  sigprocmask(SIG_BLOCK, &one, NULL);
}

static int is_harmless(int number) {
  return number == SIGCHLD || number == SIGWINCH || number == SIGCONT || number == SIGURG ||
         number == SIGTSTP || number == SIGTTIN || number == SIGTTOU;
}

static void pass_on(struct supervisor *supervisor, const struct signalfd_siginfo *signal) {
  int number = (int)signal->ssi_signo;
  int is_ours = number == SIGCHLD ? signal->ssi_code > 0 : (pid_t)signal->ssi_pid == getpid();
  if (is_ours) return;
  int group = reached_whole_group(supervisor, number);
  if ((pid_t)signal->ssi_pid == supervisor->program) {
    /* The program meant it for its parent, who is ours. */
    if (!group && getppid() > 1) kill(getppid(), number);
    return;
  }
  if (!group) kill(supervisor->program, number);
  if (!is_harmless(number)) supervisor->interrupted = 1;
}

/* Reaps what has ended, and adds up its CPU time. Returns whether the program has ended or stopped. */
static int reap(const struct supervisor *supervisor, struct ending *ending) {
  int changed = 0, status;
  struct rusage used;
  pid_t whom = supervisor->adopts_orphans ? -1 : supervisor->program;
  for (pid_t child; (child = wait4(whom, &status, WNOHANG | WUNTRACED, &used)) > 0;) {
    if (!WIFSTOPPED(status)) ending->cpu += cpu_seconds(&used);
    if (child != supervisor->program) continue;
    ending->status = status;
    changed = 1;
  }
  return changed;
}

/* The shell must see its job stop. Whoever sends SIGSTOP may continue the child alone. */
static void stop_like_child(int status) {
  if (WSTOPSIG(status) != SIGSTOP) take_default_action(WSTOPSIG(status));
}

struct ending supervisor_wait(struct supervisor *supervisor, struct relay *relay, char word) {
  double started = now();
  if (relay->sink >= 0) close(relay->program_end);
  write_all(supervisor->gate, &word, 1);
  close(supervisor->gate);
  for (struct ending ending = {0};;) {
    struct pollfd ready[3] = {{supervisor->signals, POLLIN, 0}};
    relay_interests(relay, ready + 1);
    poll(ready, 3, -1);
    relay_step(relay, ready + 1);
    struct signalfd_siginfo signal;
    if (!ready[0].revents || read(supervisor->signals, &signal, sizeof signal) <= 0) continue;
    pass_on(supervisor, &signal);
    if (!reap(supervisor, &ending)) continue;
    if (!WIFSTOPPED(ending.status)) {
      ending.seconds = now() - started;
      close(supervisor->idle_child_line);
      if (supervisor->idle_child > 0) waitpid(supervisor->idle_child, NULL, 0);
      relay_finish(relay);
      return ending;
    }
    stop_like_child(ending.status);
  }
}

int supervisor_run_helper(const struct supervisor *supervisor, char **command) {
  pid_t helper = supervisor_fork_dependent();
  if (helper == 0) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execv(command[0], command);
    _exit(127);
  }
  /* Daemons that were adopted are reaped too, or whoever stops one would wait for it in vain. */
  int status;
  for (pid_t child; helper > 0 && (child = waitpid(-1, &status, WNOHANG | WUNTRACED)) >= 0;) {
    struct signalfd_siginfo signal;
    if (child == helper && !WIFSTOPPED(status)) return status;
    if (child == helper) stop_like_child(status);
    if (child == 0 && read(supervisor->signals, &signal, sizeof signal) > 0 &&
        !is_harmless((int)signal.ssi_signo) && (pid_t)signal.ssi_pid != getpid())
      kill(helper, SIGKILL);
  }
  return STATUS_UNKNOWN;
}

void supervisor_exit_as(int status) {
  if (WIFSIGNALED(status)) {
    prctl(PR_SET_DUMPABLE, 0); /* the program's core dump is the one to keep */
    take_default_action(WTERMSIG(status));
  }
  _exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}
