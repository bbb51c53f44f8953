#include "process.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <time.h>

#include "files.h"

pid_t process_id(int pidfd) {
  char *facts = read_file(AT_FDCWD, format("/proc/self/fdinfo/%d", pidfd), NULL);
  char *pid = facts ? strstr(facts, "\nPid:") : NULL;
  return pid ? atoi(pid + strlen("\nPid:")) : -1;
}

/* Until its parent reaps it, the last field of a process's stat file is its wait status. */
static int status_of_zombie(pid_t pid) {
  char *stat = read_file(AT_FDCWD, format("/proc/%d/stat", pid), NULL);
  char *state = stat ? strrchr(stat, ')') : NULL;
  return state && !strncmp(state, ") Z", 3) ? atoi(strrchr(stat, ' ')) : STATUS_UNKNOWN;
}

/* From Linux 6.15 on, a pidfd remembers it afterwards. Older headers lack these definitions. */
static int status_of_reaped(int pidfd) {
  enum { INFO_EXIT = 1 << 3 };
  struct {
    uint64_t mask, cgroup;
    uint32_t ids[11];
    int32_t status;
  } info = {.mask = INFO_EXIT};
  return ioctl(pidfd, _IOWR(0xFF, 11, info), &info) == 0 && (info.mask & INFO_EXIT) ? info.status
                                                                                   : STATUS_UNKNOWN;
}

int process_wait(int pidfd, pid_t pid, double started, double until, struct ending *ending) {
  clockid_t clock;
  int has_clock = pid > 0 && clock_getcpuclockid(pid, &clock) == 0, ended = 0;
  while (!ended && (until == 0 || now() < until)) {
    ended = poll(&(struct pollfd){pidfd, POLLIN, 0}, 1, 1 + (int)(ending->seconds * 250)) > 0;
    ending->seconds = now() - started;
    struct timespec used;
    if (has_clock && clock_gettime(clock, &used) == 0)
      ending->cpu = (double)used.tv_sec + (double)used.tv_nsec / 1e9;
  }
  if (!ended) return 0;
  ending->status = status_of_zombie(pid);
  /* There is a moment, while the parent reaps, when neither source has it. */
  for (int try = 0; try < 3 && ending->status == STATUS_UNKNOWN; try++) {
    if (try) poll(NULL, 0, 1);
    ending->status = status_of_reaped(pidfd);
  }
  return 1;
}

char *describe_status(int status) {
  if (status == STATUS_UNKNOWN) return "unknown";
  return WIFSIGNALED(status) ? format("signal %d", WTERMSIG(status))
                             : format("exit %d", WEXITSTATUS(status));
}

int is_crash(int status) {
  int signal = status != STATUS_UNKNOWN && WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  return signal == SIGSEGV || signal == SIGBUS || signal == SIGILL || signal == SIGFPE ||
         signal == SIGABRT || signal == SIGTRAP;
}
