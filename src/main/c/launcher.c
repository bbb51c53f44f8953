/* The launcher that `install` puts at a program's path. It replaces itself with the current
 * release, so process id, arguments, environment, descriptors and signals are the program's own.
 * Whatever is missing or damaged, it falls back on the original. No C library is used.
 *
 * Beside DIR/NAME it finds, as Sidecars.java lays them out:
 *   DIR/.NAME.wellworn/plan      what to start
 *   DIR/.NAME.wellworn/0/NAME    a link to the original, DIR/.NAME.wellworn-0 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "own_original.h"
#include "recorder.h"
#include "route.h"
#include "start_counters.h"

/* Filled in by Launcher.java. */
struct stamp {
  uint32_t owner;
  char path[PATH_SIZE];
  char stored_original[PATH_SIZE];
  uint32_t original_offset, original_size; /* where in this file the original is */
};
__attribute__((used, section(".wellworn.stamp"))) const struct stamp wellworn_stamp = {0};

enum { MOST_WAIT_MILLISECONDS = 2000 };

static struct plan plan;

/* Hides the stamp's compile-time contents from the optimiser. */
static const struct stamp *read_stamp(void) {
  const struct stamp *stamp = &wellworn_stamp;
  __asm__("" : "+r"(stamp));
  return stamp;
}

/* DIR/.NAME.wellworn and then `suffix`, with DIR taken from `beside`. */
static char *sidecar(char *buffer, const char *beside, const char *name, const char *suffix) {
  buffer[0] = 0;
  text_append(buffer, beside);
  buffer[text_base_name(buffer) - buffer] = 0;
  return text_append(text_append(text_append(text_append(buffer, "."), name), ".wellworn"), suffix);
}

/* In the recorder's process: puts its two descriptors in place and starts it. */
static void become_recorder(const char *plan_path, enum task task, long process, long answer,
                            long offset, char **argv, char **envp) {
  process = sys(SYS_fcntl, process, F_DUPFD, 10);
  answer = sys(SYS_fcntl, answer, F_DUPFD, 10);
  sys(SYS_dup2, process, RECORDER_PROCESS_FD);
  sys(SYS_dup2, answer, RECORDER_ANSWER_FD);
  sys(SYS_close, 1);
  sys(SYS_close, 2);
  sys(SYS_setsid);
  /* The slot below argv held argc, which nothing reads any more. */
  char request[PATH_SIZE];
  request[0] = 0;
  text_append_number(text_append(request, RECORDER_REQUEST), task);
  text_append_number(text_append(request, " "), offset < 0 ? 0 : (uint64_t)offset);
  argv[-1] = text_append(text_append(request, " "), plan_path);
  const char *recorder = plan_executable(plan_text(&plan, "recorder"), read_stamp()->owner);
  if (recorder) sys(SYS_execve, recorder, argv - 1, envp);
  sys(SYS_exit_group, 1);
}

/* Starts the recorder as an orphan, so that the program has no child that it did not make.
 * Returns the recorder's answer. */
static char start_recorder(const char *plan_path, enum task task, char **argv, char **envp) {
  int adopts_orphans = 0, answer[2];
  sys(SYS_prctl, PR_GET_CHILD_SUBREAPER, &adopts_orphans);
  long self = sys(SYS_getpid), offset = sys(SYS_lseek, 0, 0, SEEK_CUR);
  long process = adopts_orphans || self == 1 ? -1 : sys(SYS_pidfd_open, self, 0);
  if (process <= 2 || sys(SYS_pipe2, answer, O_CLOEXEC) != 0) {
    if (process >= 0) sys(SYS_close, process);
    if (task == TASK_SAMPLE) count_skip(&plan, SKIP_CANNOT_WATCH);
    return ANSWER_RELEASE;
  }
  long middle = sys(SYS_clone, 0 /* no SIGCHLD when it ends */);
  if (middle == 0) {
    if (sys(SYS_fork) == 0) become_recorder(plan_path, task, process, answer[1], offset, argv, envp);
    sys(SYS_exit_group, 0);
  }
  sys(SYS_close, process);
  sys(SYS_close, answer[1]);
  while (middle > 0 && sys(SYS_wait4, middle, 0, __WALL, 0) == -EINTR) {}
  /* A sampled run waits while its input is noted, before it can change that input. */
  char reply = ANSWER_RELEASE;
  struct pollfd ready = {answer[0], POLLIN, 0};
  if (task == TASK_SAMPLE && sys(SYS_poll, &ready, 1, MOST_WAIT_MILLISECONDS) > 0)
    sys(SYS_read, answer[0], &reply, 1);
  sys(SYS_close, answer[0]);
  return reply;
}

static void try_plan(const char *plan_path, uint32_t owner, char **argv, char **envp) {
  if (!plan_load(&plan, plan_path, owner)) return;
  enum task task = TASK_NONE;
  if (argv[0] && sys(SYS_geteuid) == owner && sys(SYS_getuid) == owner) task = count_start(&plan);
  if (task != TASK_NONE && start_recorder(plan_path, task, argv, envp) == ANSWER_IN_PLACE) {
    const char *instrumented = plan_executable(plan_text(&plan, "in-place"), owner);
    if (instrumented) sys(SYS_execve, instrumented, argv, envp);
  }
  const char *release = route(&plan, argv, owner);
  if (release) sys(SYS_execve, release, argv, envp);
}

static int same_file(const char *one, const char *other) {
  struct stat a, b;
  return sys(SYS_stat, one, &a) == 0 && sys(SYS_stat, other, &b) == 0 && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

__attribute__((used)) static void launch(long *stack) {
  const struct stamp *stamp = read_stamp();
  char **argv = (char **)(stack + 1), **envp = argv + stack[0] + 1;
  const char *name = text_base_name(stamp->path);
  char self[PATH_SIZE], path[PATH_SIZE];
  long length = sys(SYS_readlink, "/proc/self/exe", self, sizeof self - 1);
  self[length < 0 ? 0 : length] = 0;

  /* A copy stays the program that was copied, and must find its new surroundings. */
  sidecar(path, self, name, "-0");
  if (length > 0 && !same_file(self, stamp->path))
    start_own_original(self, path, stamp->original_offset, stamp->original_size, argv, envp);

  try_plan(sidecar(path, stamp->path, name, "/plan"), stamp->owner, argv, envp);
  sys(SYS_execve, text_append(sidecar(path, stamp->path, name, "/0/"), name), argv, envp);
  long failure = sys(SYS_execve, sidecar(path, stamp->path, name, "-0"), argv, envp);
  /* `uninstall` may have deleted these since this process began. */
  start_own_original(self, path, stamp->original_offset, stamp->original_size, argv, envp);
  sys(SYS_execve, stamp->stored_original, argv, envp);

  self[0] = 0;
  text_append(text_append(self, "wellworn: cannot start the original, "), path);
  text_append_number(text_append(self, " (error "), (uint64_t)-failure);
  text_append(self, ")\n  Run 'wellworn uninstall' for this program, or reinstall the program.\n");
  sys(SYS_write, 2, self, text_length(self));
  sys(SYS_exit_group, 127);
}

__asm__(
    ".text\n"
    ".globl _start\n"
    "_start:\n"
    "  mov %rsp, %rdi\n"
    "  and $-16, %rsp\n"
    "  call launch\n");
