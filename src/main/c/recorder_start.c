#include "recorder_start.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "recorder.h"
#include "start_counters.h"

enum { MOST_WAIT_MILLISECONDS = 2000 };

/* In the recorder's process: puts its two descriptors in place and starts it. */
static void become_recorder(const char *recorder, const char *plan_path, enum task task, long process,
                            long answer, long offset, char **argv, char **envp) {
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
  if (recorder) sys(SYS_execve, recorder, argv - 1, envp);
  sys(SYS_exit_group, 1);
  __builtin_unreachable();
}

/* The recorder is made an orphan, so that the program has no child that it did not make. */
char announce_start(const struct plan *plan, const char *plan_path, uint32_t owner, char **argv, char **envp) {
  enum task task = argv[0] ? count_start(plan) : TASK_NONE;
  if (task == TASK_NONE) return ANSWER_RELEASE;
  int adopts_orphans = 0, answer[2];
  sys(SYS_prctl, PR_GET_CHILD_SUBREAPER, &adopts_orphans);
  long self = sys(SYS_getpid), offset = sys(SYS_lseek, 0, 0, SEEK_CUR);
  long process = adopts_orphans || self == 1 ? -1 : sys(SYS_pidfd_open, self, 0);
  if (process <= 2 || sys(SYS_pipe2, answer, O_CLOEXEC) != 0) {
    if (process >= 0) sys(SYS_close, process);
    if (task == TASK_SAMPLE) count_skip(plan, SKIP_CANNOT_WATCH);
    return ANSWER_RELEASE;
  }
  long middle = sys(SYS_clone, 0 /* no SIGCHLD when it ends */);
  if (middle == 0) {
    const char *recorder = plan_executable(plan_text(plan, "recorder"), owner);
    if (sys(SYS_fork) == 0) become_recorder(recorder, plan_path, task, process, answer[1], offset, argv, envp);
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

int is_one_file(const char *one, const char *other) {
  struct stat a, b;
  return sys(SYS_stat, one, &a) == 0 && sys(SYS_stat, other, &b) == 0 && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}
