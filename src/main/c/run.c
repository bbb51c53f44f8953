#include "run.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "files.h"
#include "mirror.h"
#include "recorder.h"
#include "recording.h"
#include "route.h"
#include "supervisor.h"

struct start {
  struct plan plan;
  const char *path, *release, *original;
  int is_library;
  char **argv, **envp;
};

/* The original at its own path serves as release 0, for as long as it is the file that was added. */
static int is_untouched(const struct plan *plan) {
  return plan_number(plan, "release") == 0 && has_identity(plan_text(plan, "path"), plan_text(plan, "identity"));
}

static int is_noexec(const char *folder) {
  struct statvfs disk;
  return statvfs(folder, &disk) == 0 && disk.f_flag & ST_NOEXEC;
}

static int choose(struct start *start, const char *folder, char **args) {
  struct plan *plan = &start->plan;
  start->original = realpath(format("%s/original", folder), NULL);
  int has_plan = plan_load(plan, format("%s/plan", folder), geteuid());
  start->path = has_plan ? plan_text(plan, "path") : start->original;
  start->is_library = plan_number(plan, "library") != 0;
  start->argv = start->is_library ? args : args - 1;
  if (!start->is_library) args[-1] = (char *)(has_plan ? plan_text(plan, "argv0") : start->path);
  if (has_plan) start->release = is_untouched(plan) ? start->path : route(plan, start->argv, geteuid());
  if (!start->release) start->release = start->original;
  if ((!start->release || is_noexec(folder)) && has_plan && access(start->path, F_OK) == 0)
    start->release = start->path;
  if (!start->release) return -1;
  if (plan_number(plan, "mirror")) mirror_refresh(start->release, start->path);
  return 0;
}

int print_path(const char *folder, char **args) {
  static struct start start;
  return choose(&start, folder, args) || puts(start.release) < 0;
}

static void try_file(const struct start *start, const char *file) {
  if (!file) return;
  if (!start->is_library) {
    execve(file, start->argv, start->envp);
    return;
  }
  environ = start->envp;
  const char *rest = getenv("LD_LIBRARY_PATH");
  if (strcmp(file, start->path))
    setenv("LD_LIBRARY_PATH", format("%s%s%s", parent_of(file), rest && *rest ? ":" : "", rest ?: ""), 1);
  execvp(start->argv[0], start->argv);
}

static _Noreturn void become_program(const struct start *start, const char *instrumented) {
  try_file(start, instrumented);
  try_file(start, start->release);
  try_file(start, start->original);
  fprintf(stderr, "wellworn: cannot start %s: %s\n  Check that it exists and may be executed.\n",
          start->is_library ? start->argv[0] : start->release, strerror(errno));
  _exit(errno == ENOENT ? 127 : 126);
}

static void hand_over(struct supervisor *supervisor, struct recording *recording, enum mode mode,
                      const struct relay *relay, struct ending ending, char *wellworn) {
  if (mode == MODE_REPLAY && (supervisor->interrupted || relay->overflowed)) {
    recording_abandon(recording, supervisor->interrupted ? SKIP_INTERRUPTED : SKIP_INPUT_TOO_LARGE);
  } else if ((relay->overflowed && write_file(recording->folder, "stdin-partial", "", 0)) ||
             recording_end(recording, ending)) {
    recording_abandon(recording, SKIP_DISK);
  } else {
    close(recording->lock);
    char *name = (char *)plan_text(recording->plan, "name");
    supervisor_run_helper(supervisor, (char *[]){wellworn, "fold", "--run", recording->id, "--", name, NULL});
  }
}

int run_program(const char *folder, char *wellworn, char **args, char **envp, int in_place) {
  static struct start start;
  if (choose(&start, folder, args)) return 1;
  if (!start.argv[0]) return 1; /* a library, and no program to load it */
  const struct plan *plan = &start.plan;
  start.envp = envp;
  reserve_standard_files();

  struct supervisor supervisor = {0};
  struct recording recording;
  struct relay relay = {.sink = -1};
  int records = supervisor_open(&supervisor) == 0 && plan->size > 0;
  enum mode mode = in_place ? MODE_IN_PLACE : records ? recording_mode(plan) : MODE_REPLAY;
  const char *instrumented = is_noexec(folder) ? NULL : plan_executable(plan_text(plan, "in-place"), geteuid());
  /* With no instrumented copy yet, the run is still noted. `wellworn fold` makes the copy. */
  if (!instrumented) mode = MODE_REPLAY;
  records = records && recording_open(&recording, plan, mode, start.argv, envp) == 0;
  char word = ANSWER_RELEASE;
  pid_t program = -1;
  if (records && input_capture(&relay, recording.folder, plan_number(plan, "input-limit")) == 0)
    program = supervisor_fork(&supervisor, &relay, &word);
  if (program == 0) become_program(&start, word == ANSWER_IN_PLACE ? instrumented : NULL);
  if (program < 0) {
    if (records) recording_abandon(&recording, SKIP_DISK);
    supervisor_restore_signals(&supervisor);
    become_program(&start, NULL);
  }

  if (mode == MODE_IN_PLACE && plan_number(plan, "mirror")) mirror_refresh(instrumented, start.path);
  records = recording_start(&recording, mode, program) == 0;
  supervisor_let_go_of_files(&supervisor, &relay, (int[]){recording.folder, recording.lock, -1});
  if (!isatty(2)) silence(2);
  word = records && mode == MODE_IN_PLACE ? ANSWER_IN_PLACE : ANSWER_RELEASE;
  struct ending ending = supervisor_wait(&supervisor, &relay, word);
  if (plan_number(plan, "mirror"))
    mirror_refresh(word == ANSWER_IN_PLACE ? instrumented : start.release, start.path);
  if (records) hand_over(&supervisor, &recording, mode, &relay, ending, wellworn);
  else recording_abandon(&recording, SKIP_DISK);
  supervisor_exit_as(ending.status);
}
