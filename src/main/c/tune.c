#include "tune.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wctype.h>

#include "command.h"
#include "descendants.h"
#include "files.h"
#include "recording.h"
#include "snapshot.h"
#include "supervisor.h"

enum { LONGEST_NAME = 64, DEFAULT_INPUT_LIMIT = 64 << 20, WATCHER_MILLISECONDS = 30000 };

struct tune {
  char *path;
  struct recording command;
  struct supervisor supervisor;
  struct relay relay;
  int error; /* why there is no recording, or 0 */
  pid_t watcher;
  int watcher_line;
};

int is_program_name(const char *word) {
  wchar_t name[LONGEST_NAME + 1];
  setlocale(LC_CTYPE, "C.UTF-8");
  size_t length = mbstowcs(name, word, LONGEST_NAME + 1);
  int valid = length > 0 && length <= LONGEST_NAME;
  for (size_t i = 0; valid && i < length; i++)
    valid = iswalnum((wint_t)name[i]) || name[i] == '_' || (i > 0 && name[i] < 128 && strchr(".+-", name[i]));
  setlocale(LC_CTYPE, "C");
  return valid;
}

/* Returns 0, or -1 with errno set. */
static int record_start(struct tune *tune, const char *home, const char *name, char **command, char *exe) {
  static struct plan plan;
  plan_load(&plan, format("%s/programs/%s/plan", home, name), geteuid());
  uint64_t limit = plan.size ? plan_number(&plan, "input-limit") : DEFAULT_INPUT_LIMIT;
  if (make_folders(home, 0700)) return -1;
  if (!*list_folder(AT_FDCWD, home)) chmod(home, 0700);
  char *cwd = getcwd(NULL, 0) ?: "/";
  return make_folders(format("%s/processes", tune->path), 0700) || !recording_has_room(tune->path, 0) ||
         recording_create(&tune->command, format("%s/command", tune->path), command, environ, cwd, exe) ||
         snapshot_take(tune->command.folder, command, cwd, limit) ||
         input_capture(&tune->relay, tune->command.folder, limit);
}

/* The watcher is a process of its own, so that nothing it waits for can delay the command's signals
 * or input. It says when it is ready, and at the end it answers the CPU time that was reaped with the total. */
static void start_watcher(struct tune *tune) {
  int line[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, line)) return;
  pid_t supervisor = getpid();
  if ((tune->watcher = supervisor_fork_dependent()) == 0)
    _exit(descendants_watch(tune->path, supervisor, tune->supervisor.program, line[1]));
  close(line[1]);
  tune->watcher_line = line[0];
}

static int hear_watcher(const struct tune *tune, double *answer) {
  return tune->watcher > 0 && poll(&(struct pollfd){tune->watcher_line, POLLIN, 0}, 1, WATCHER_MILLISECONDS) > 0 &&
         read(tune->watcher_line, answer, sizeof *answer) == sizeof *answer;
}

static int record_end(struct tune *tune, struct ending ending) {
  send(tune->watcher_line, &ending.cpu, sizeof ending.cpu, MSG_NOSIGNAL);
  int answered = hear_watcher(tune, &ending.cpu);
  if (tune->watcher > 0 && waitpid(tune->watcher, NULL, WNOHANG) == 0 && kill(tune->watcher, SIGKILL) == 0)
    waitpid(tune->watcher, NULL, 0);
  if (!answered && recording_has_room(tune->path, 0)) errno = EIO;
  return !answered || (tune->relay.overflowed && write_file(tune->command.folder, "stdin-partial", "", 0)) ||
         recording_end(&tune->command, ending);
}

static _Noreturn void give_up(const struct tune *tune, const char *message, int status) {
  remove_tree(AT_FDCWD, tune->path);
  command_note(message);
  supervisor_exit_as(status);
}

void tune_command(const char *home, char *name, char *wellworn, char **command, char **envp) {
  environ = envp;
  char *exe = command_find(command[0]), word;
  if (!exe) command_become(command); /* which fails, and says why */
  reserve_standard_files();
  struct tune tune = {.relay.sink = -1, .watcher_line = -1};
  struct supervisor *supervisor = &tune.supervisor;
  if (*home) home = absolute_path(home);
  tune.path = *home ? format("%s/tune/%s", home, recording_new_id()) : "";
  int is_supervised = supervisor_open(supervisor) == 0;
  mode_t mask = umask(077);
  /* Root would leave files that the store's owner cannot use. */
  struct stat store;
  int is_foreign = geteuid() == 0 && stat(home, &store) == 0 && store.st_uid != 0;
  if (is_foreign) tune.error = EPERM;
  else if (is_supervised && record_start(&tune, home, name, command, exe)) tune.error = errno ?: EIO;
  umask(mask);

  /* Daemons become our children when their parents end, so they can be found and their time counted. */
  supervisor->adopts_orphans = prctl(PR_SET_CHILD_SUBREAPER, 1) == 0;
  pid_t program = is_supervised ? supervisor_fork(supervisor, &tune.relay, &word) : -1;
  if (program < 0) {
    command_note(format("the command is not recorded: %s\n  Raise the limits on processes and open files "
                        "(ulimit -u, ulimit -n).", strerror(errno)));
    remove_tree(AT_FDCWD, tune.path);
    prctl(PR_SET_CHILD_SUBREAPER, 0);
    supervisor_restore_signals(supervisor);
  }
  if (program <= 0) command_become(command);

  if (!tune.error) start_watcher(&tune);
  hear_watcher(&tune, &(double){0});
  supervisor_let_go_of_files(supervisor, &tune.relay,
                             (int[]){tune.command.folder, tune.command.lock, tune.watcher_line});
  struct ending ending = supervisor_wait(supervisor, &tune.relay, 0);
  if (!tune.error && record_end(&tune, ending)) tune.error = errno ?: EIO;
  prctl(PR_SET_CHILD_SUBREAPER, 0);

  if (!*home)
    give_up(&tune, "the command ran, but there is no folder for the store\n  Set WELLWORN_HOME or HOME.", ending.status);
  if (is_foreign)
    give_up(&tune, format("the command ran, but was not recorded, since the store '%s' is another user's\n  Run "
                          "'wellworn tune' as that user, or unset WELLWORN_HOME.", home), ending.status);
  if (tune.error)
    give_up(&tune, format("the command ran, but could not be recorded in '%s': %s\n  Point WELLWORN_HOME at a "
                          "folder that you can write and that has room, then run 'wellworn tune' again.",
                          home, strerror(tune.error)), ending.status);
  if (supervisor->interrupted)
    give_up(&tune, "a signal interrupted the command, so nothing was tuned\n  Let the command end by itself. "
                   "For a server, tune a script that starts it, loads it and stops it.", ending.status);
  close(tune.command.lock);
  /* A JVM does not start in a folder that has been removed. */
  if (!getcwd(NULL, 0) && chdir("/")) supervisor_exit_as(ending.status);
  char *java[] = {wellworn, "--java", "tune", "--recorded", tune.path, "--", name, NULL};
  if (!WIFEXITED(supervisor_run_helper(supervisor, java)))
    give_up(&tune, format("the command ran, but tuning was stopped before it finished\n  'wellworn status %s' "
                          "shows what was kept. Run 'wellworn tune' again to finish.", name), ending.status);
  supervisor_exit_as(ending.status);
}
