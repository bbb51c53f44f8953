#include "tracer.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "breakpoints.h"
#include "cpu_samples.h"
#include "files.h"

/* Seconds between samples. The period grows with the run, since a long one has samples enough. */
static const double SHORTEST_PERIOD = 0.001, LONGEST_PERIOD = 0.01;

static struct thread {
  pid_t id;
  int is_interrupted;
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

void tracer_handle(pid_t id, int status) {
  int event = status >> 16, signal = WSTOPSIG(status);
  if (!WIFSTOPPED(status) || event == PTRACE_EVENT_EXIT) {
    forget(find(id));
    if (WIFSTOPPED(status)) ptrace(PTRACE_CONT, id, 0, 0);
    return;
  }
  struct thread *thread = find(id) ?: add(id);
  int is_job_stop = event == PTRACE_EVENT_STOP && signal != SIGTRAP;
  if (event == PTRACE_EVENT_STOP && thread->is_interrupted) cpu_samples_take(&thread->samples, id);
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
  /* A sleeping thread is left alone, since an interrupt makes some system calls fail with EINTR. */
  for (struct thread *thread = threads; thread && thread < threads + thread_count; thread++) {
    struct process_stat stat;
    if (!thread->is_interrupted && procfs_thread(thread->id, &stat) == 0 && stat.state == 'R')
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
