#include "sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "breakpoints.h"
#include "confine.h"
#include "cpu_samples.h"
#include "files.h"
#include "namespaces.h"
#include "process.h"
#include "rootfs.h"
#include "snapshot.h"

enum { NAMESPACES = CLONE_NEWNS | CLONE_NEWNET | CLONE_NEWPID | CLONE_NEWIPC | CLONE_NEWUTS };

/* How long processes that the program leaves behind may go on. */
static const double LINGER_SECONDS = 1;

enum { WATCH_NANOSECONDS = 200000000 };

struct command {
  char **args, **env, *cwd, *exe;
};

static int wait_for(pid_t child) {
  int status = 1;
  while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) {}
  return status;
}

static _Noreturn void fail(int out, const char *step) {
  publish_text(out, "outcome", format("error=%s failed: %s\n", step, strerror(errno)));
  _exit(1);
}

/* The sandbox's own loopback leads nowhere else. */
static void raise_loopback(void) {
  int any = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  ioctl(any, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP | IFF_LOOPBACK});
  close(any);
}

static char **likely_writes(const struct replay *replay, const struct command *command, int recording) {
  enum { MOST = 300 };
  static char *folders[MOST + 1];
  int count = 0;
  folders[count++] = command->cwd;
  folders[count++] = "/var/tmp";
  folders[count++] = "/tmp";
  folders[count++] = parent_of(replay->at);
  for (char **each = command->env; *each && count < MOST; each++)
    if (!strncmp(*each, "HOME=/", 6) || !strncmp(*each, "TMPDIR=/", 8))
      folders[count++] = strchr(*each, '/');
  for (char **each = command->args + 1; *each && count < MOST / 2; each++) {
    const char *path = strchr(*each, '/'); /* a data folder, alone or after an option */
    if (path) folders[count++] = format("%s", path);
  }
  char **files = read_strings(recording, "files");
  for (; files && files[0] && files[1] && count < MOST; files += 2)
    folders[count++] = parent_of(files[1]);
  int kept = 0;
  for (int i = 0; i < count; i++) {
    char *real = realpath(folders[i], NULL) ?: "/";
    int known = 0;
    for (int j = 0; j < kept && !known; j++) known = !strcmp(folders[j], real);
    if (!known) folders[kept++] = real;
  }
  folders[kept] = NULL;
  return folders;
}

static char **restored_files(int recording) {
  char **files = read_strings(recording, "files");
  size_t count = files ? count_strings(files) / 2 : 0;
  for (size_t i = 0; i < count; i++) {
    char *path = files[2 * i + 1], *folder = realpath(parent_of(path), NULL);
    struct stat file;
    int is_link = strcmp(files[2 * i], "absent") && lstat(path, &file) == 0 && S_ISLNK(file.st_mode);
    files[i] = folder && !is_link ? format("%s%s", strcmp(folder, "/") ? folder : "", strrchr(path, '/')) : "";
  }
  if (files) files[count] = NULL;
  return files;
}

static char **wrapped(const struct replay *replay, const struct command *command) {
  size_t wrapper = count_strings(replay->wrapper), count = count_strings(command->args);
  char **all = calloc(wrapper + count + 1, sizeof *all);
  if (!all) abort();
  memcpy(all, replay->wrapper, wrapper * sizeof *all);
  memcpy(all + wrapper, command->args, count * sizeof *all);
  all[wrapper] = command->exe;
  return all;
}

static int create_for_all_users(const char *path, int flags) {
  int file = open(path, flags | O_CREAT | O_CLOEXEC, 0666);
  fchmod(file, 0666);
  return file;
}

/* Every descriptor is opened inside the sandbox: one from outside could be reopened for writing
 * through /proc. The socket `report` is closed by exec, and otherwise gets errno. */
static _Noreturn void start_program(const struct replay *replay, const struct command *command,
                                    int input, int report) {
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
  dup2(input, 0);
  for (int file = 1; file <= 2; file++) {
    const char *kept = file == 1 ? EXCHANGE "/stdout" : EXCHANGE "/stderr";
    dup2(replay->keeps_output ? create_for_all_users(kept, O_WRONLY | O_APPEND) : open("/dev/null", O_WRONLY), file);
  }
  close_others(3, (int[]){report, -1});
  /* With the descriptors that lead outside closed, it may be traced. It says so, and waits for that. */
  char word = 0;
  if (replay->trace && (prctl(PR_SET_DUMPABLE, 1) || write_all(report, &word, 1) || read(report, &word, 1) != 1))
    _exit(127);
  environ = command->env;
  char **args = replay->wrapper ? wrapped(replay, command) : command->args;
  if (chdir(command->cwd) == 0 && confine(replay->memory) == 0)
    execvp(replay->wrapper ? args[0] : command->exe, args);
  write_all(report, &errno, sizeof errno);
  _exit(127);
}

/* Reaps until no process is left. Returns the program's status, or STATUS_UNKNOWN on a timeout. */
static int reap(pid_t program, double deadline, double *ended) {
  int result = STATUS_UNKNOWN, status;
  sigset_t children;
  sigemptyset(&children);
  sigaddset(&children, SIGCHLD);
  for (pid_t child; (child = waitpid(-1, &status, WNOHANG | __WALL)) >= 0 && now() < deadline;) {
    if (child > 0) tracer_handle(child, status);
    if (child == program && !WIFSTOPPED(status)) {
      result = status;
      deadline = (*ended = now()) + LINGER_SECONDS;
    }
    long pause = (long)(tracer_poll() * 1e9);
    if (child == 0) sigtimedwait(&children, NULL, &(struct timespec){pause / 1000000000, pause % 1000000000});
  }
  tracer_finish();
  kill(-1, SIGKILL); /* as process 1 of the namespace, this reaches the sandbox alone */
  for (pid_t child; (child = waitpid(-1, &status, __WALL)) > 0;)
    if (WIFSTOPPED(status)) ptrace(PTRACE_CONT, child, 0, 0);
  return result;
}

static int open_input(const struct replay *replay) {
  int input = open(format("%s/stdin", replay->recording), O_RDONLY | O_CLOEXEC);
  return input >= 0 ? input : open("/dev/null", O_RDONLY | O_CLOEXEC);
}

static int hand_out(const struct replay *replay, const struct rootfs *rootfs, int out) {
  for (char **name = list_folder(AT_FDCWD, EXCHANGE); *name; name++) {
    char *path = format(EXCHANGE "/%s", *name);
    struct stat file;
    int wanted = replay->keeps_output ? !strncmp(*name, "std", 3) || !strcmp(*name, "report")
                                      : !strcmp(*name, "counters") || !strcmp(*name, "report");
    if (wanted && lstat(path, &file) == 0 && S_ISREG(file.st_mode) &&
        copy_file(AT_FDCWD, path, out, *name, 0600))
      return -1;
  }
  return replay->keeps_output ? rootfs_export(rootfs, out) : 0;
}

static struct command read_command(const struct replay *replay, int recording, int out) {
  char **cwd = read_strings(recording, "cwd"), **exe = read_strings(recording, "exe");
  struct command command = {read_strings(recording, "args"), read_strings(recording, "env"), cwd ? *cwd : NULL, NULL};
  if (!command.args || !*command.args || !command.env || !command.cwd) fail(out, "reading the recording");
  command.exe = exe && *exe ? *exe : replay->is_library ? command.args[0] : replay->at;
  return command;
}

static void start_tracing(const struct replay *replay, pid_t program, int report, int out) {
  char word;
  if (replay->trace == TRACE_BREAKPOINTS && breakpoints_load(out, replay->shown[0]))
    fail(out, "reading the breakpoints");
  if (read(report, &word, 1) != 1 || tracer_attach(program, replay->trace) || write_all(report, &word, 1))
    fail(out, "tracing the program with ptrace");
}

/* Process 1 of the sandbox. It alone keeps descriptors that lead outside. */
static _Noreturn void be_init(const struct replay *replay, int recording, int out) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getpid() != 1) fail(out, "entering a process namespace");
  setsid();
  if (replay->in_background) yield_to_others();
  struct command command = read_command(replay, recording, out);
  raise_loopback();
  struct rootfs rootfs = {.written = likely_writes(replay, &command, recording),
                          .entries = read_strings(recording, "entries"),
                          .restored = restored_files(recording)};
  const char *failure = rootfs_enter(&rootfs, replay->out, replay->disk + replay->counters_size, replay->shown);
  if (failure) fail(out, failure);
  int input = open_input(replay), report[2];
  make_folders(command.cwd, 0755);
  snapshot_restore(recording, command.cwd, replay->shown);
  if (replay->counters_size &&
      ftruncate(create_for_all_users(EXCHANGE "/counters", O_RDWR), (off_t)replay->counters_size))
    fail(out, "making counters");
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, report) || prctl(PR_SET_DUMPABLE, 0))
    fail(out, "preparing the program");

  double started = now(), ended = 0;
  pid_t program = fork();
  if (program == 0) start_program(replay, &command, input, report[1]);
  if (program < 0) fail(out, "starting the program");
  close(report[1]);
  if (replay->trace) start_tracing(replay, program, report[0], out);
  int status = reap(program, started + replay->seconds, &ended), error;
  if (read(report[0], &error, sizeof error) > 0) {
    errno = error;
    fail(out, "starting the program");
  }

  struct rusage used;
  getrusage(RUSAGE_CHILDREN, &used);
  off_t consumed = lseek(input, 0, SEEK_CUR);
  int starved = faccessat(recording, "stdin-partial", F_OK, 0) == 0 && consumed == lseek(input, 0, SEEK_END);
  if (hand_out(replay, &rootfs, out) || (replay->trace == TRACE_CPU && cpu_samples_write(out, &used)) ||
      (replay->trace == TRACE_BREAKPOINTS && breakpoints_write_hits(out)))
    fail(out, "saving the results");
  _exit(publish_text(out, "outcome",
                     format("status=%s\nseconds=%.6f\ncpu=%.6f\nstarved=%d\n",
                            status == STATUS_UNKNOWN ? "timeout" : describe_status(status),
                            (ended ? ended : now()) - started, cpu_seconds(&used), starved)) != 0);
}

/* Waits for process 1. Changes that go to disk have no tmpfs to limit them, so they are measured. */
static int watch(const struct replay *replay, pid_t init, int out) {
  sigset_t children;
  sigemptyset(&children);
  sigaddset(&children, SIGCHLD);
  int status = 1, too_large = 0;
  while (init > 0 && waitpid(init, &status, WNOHANG) == 0) {
    sigtimedwait(&children, NULL, &(struct timespec){0, WATCH_NANOSECONDS});
    too_large = too_large || layers_size_on_disk(out) > replay->disk;
    if (too_large) kill(init, SIGKILL);
  }
  layers_remove(out);
  errno = ENOSPC;
  if (too_large) fail(out, "keeping the program's writes within twin-disk");
  return status;
}

int sandbox_replay(const struct replay *replay) {
  pid_t child = fork();
  if (child != 0) return wait_for(child) != 0;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  signal(SIGCHLD, SIG_DFL);
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  for (int file = 0; file <= 2; file++) silence(file);
  int recording = open(replay->recording, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  int out = open(replay->out, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (namespaces_enter(NAMESPACES)) fail(out, "making namespaces");
  pid_t init = fork();
  if (init == 0) be_init(replay, recording, out);
  _exit(watch(replay, init, out) != 0);
}
