#include "tracer.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>

#include "breakpoints.h"
#include "cpu_samples.h"
#include "files.h"

/* Seconds between samples. The period grows with the run, since a long one has samples enough. */
static const double SHORTEST_PERIOD = 0.001, LONGEST_PERIOD = 0.01;

static struct thread {
  pid_t id;
  int is_interrupted;
  double rest, rests_until; /* see sample() */
  struct thread_samples samples;
  struct thread_breakpoints breakpoints;
} *threads;
static size_t thread_count;
static enum trace trace;
static double started, next_sample;

static struct thread *find(pid_t id) {
  for (size_t i = 0; i < thread_count; i++)
    if (threads[i].id == id) return threads + i;
  return NULL;
}

static struct thread *add(pid_t id) {
  threads = resize(threads, thread_count + 1, sizeof *threads);
  threads[thread_count] = (struct thread){.id = id};
  return threads + thread_count++;
}

static void forget(struct thread *thread) {
  if (!thread) return;
  if (trace == TRACE_CPU) cpu_samples_add_up(&thread->samples, thread->id);
  *thread = threads[--thread_count];
}

int tracer_attach(pid_t child, enum trace purpose) {
  trace = purpose;
  started = now();
  long events = PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC |
                PTRACE_O_TRACEEXIT;
  return (int)ptrace(PTRACE_SEIZE, child, 0, events);
}

/* An interrupt can abort the system call that a thread is in. The program must not see that, so the
 * call starts again. Some then lose their progress, so the thread is left alone for ever longer. */
static void sample(struct thread *thread) {
  enum { RESTART_FIRST = 512, RESTART_UNLESS_HANDLED = 514, RESTART_LAST = 516 }; /* the kernel's own errors */
  struct user_regs_struct registers;
  if (ptrace(PTRACE_GETREGS, thread->id, 0, &registers)) return;
  long call = (long)registers.orig_rax, error = call < 0 || call == SYS_close ? 0 : -(long)registers.rax;
  if (error == EINTR) {
    registers.rax = (uint64_t)-(error = RESTART_UNLESS_HANDLED);
    ptrace(PTRACE_SETREGS, thread->id, 0, &registers);
  }
  thread->rest = error >= RESTART_FIRST && error <= RESTART_LAST ? 2 * thread->rest + SHORTEST_PERIOD : 0;
  thread->rests_until = now() + thread->rest;
  cpu_samples_take(&thread->samples, thread->id, call < 0 ? registers.rip : 0);
}

void tracer_handle(pid_t id, int status) {
  int event = status >> 16, signal = WSTOPSIG(status);
  if (!WIFSTOPPED(status) || event == PTRACE_EVENT_EXIT) {
    forget(find(id));
    if (WIFSTOPPED(status)) ptrace(PTRACE_CONT, id, 0, 0);
    return;
  }
  struct thread *thread = find(id) ?: add(id);
  int is_job_stop = event == PTRACE_EVENT_STOP && signal != SIGTRAP;
  if (event == PTRACE_EVENT_STOP && thread->is_interrupted) sample(thread);
  thread->is_interrupted = 0; /* any stop answers an interrupt */
  if (event == PTRACE_EVENT_EXEC) thread->breakpoints = (struct thread_breakpoints){0};
  if (event || (signal == SIGTRAP && trace == TRACE_BREAKPOINTS &&
                breakpoints_step_back(&thread->breakpoints, id)))
    signal = 0;
  ptrace(is_job_stop ? PTRACE_LISTEN : PTRACE_CONT, id, 0, (long)signal);
}

double tracer_poll(void) {
  if (trace != TRACE_CPU) return 0.05;
  double time = now();
  if (time < next_sample) return next_sample - time;
  for (struct thread *thread = threads; thread && thread < threads + thread_count; thread++) {
    struct process_stat stat;
    if (!thread->is_interrupted && time >= thread->rests_until && procfs_thread(thread->id, &stat) == 0 &&
        stat.state == 'R')
      thread->is_interrupted = ptrace(PTRACE_INTERRUPT, thread->id, 0, 0) == 0;
  }
  double period = SHORTEST_PERIOD + (time - started) / 2000;
  /* Chance keeps the samples from falling in step with a loop. Many threads make them rarer. */
  period = (period < LONGEST_PERIOD ? period : LONGEST_PERIOD) * (0.5 + drand48()) + 2e-5 * (double)thread_count;
  next_sample = now() + period;
  return period;
}

void tracer_finish(void) {
  while (thread_count) forget(threads);
}
