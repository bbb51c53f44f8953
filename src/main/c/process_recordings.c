#include "process_recordings.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "files.h"
#include "input.h"
#include "procfs.h"
#include "recording.h"
#include "snapshot.h"

enum {
  MOST_KEPT = 64,      /* recordings of processes that have ended */
  MOST_RUNNING = 64,   /* and of those that have not, if they are of an executable that has one */
  MOST_INHERITED = 64, /* sockets */
  COPY_LIMIT = 16 << 20,
  MOST_BYTES = 256 << 20,
};
static const double LEAST_CPU = 0.01;

/* Each execution draws a random key, and is recorded if that is below its executable's bound. Dropping
 * the recording with the highest key lowers the bound to it, so the rest remain a uniform sample. */
struct executable {
  struct executable *next;
  char *path;
  double cpu, bound;
  int kept, running;
};

struct execution {
  struct executable *executable;
  pid_t process;
  int members, holds_sockets;
  double key, started, cpu, next_look; /* it is looked at again whenever its CPU time has grown by half */
  char *path;                          /* of its recording, or NULL */
  uint64_t bytes;
};

static const char *tune_folder;
static struct executable *executables;
static struct execution *kept[MOST_KEPT + 1];
static int kept_count, running, last_number, inherited_count;
static uint64_t bytes;
static ino_t inherited[MOST_INHERITED];

/* Counts the sockets of a process that the command did not inherit. With `notes`, marks them as inherited. */
static int count_sockets(pid_t process, int notes) {
  char path[PATH_SIZE];
  snprintf(path, sizeof path, "/proc/%d/fd", process);
  DIR *files = opendir(path);
  int count = 0;
  for (struct dirent *entry; files && (entry = readdir(files));) {
    ino_t inode;
    ssize_t length = readlinkat(dirfd(files), entry->d_name, path, sizeof path - 1);
    path[length < 0 ? 0 : length] = 0;
    if (sscanf(path, "socket:[%lu]", &inode) != 1) continue;
    if (notes && inherited_count < MOST_INHERITED) inherited[inherited_count++] = inode;
    int at = 0;
    while (at < inherited_count && inherited[at] != inode) at++;
    count += at == inherited_count;
  }
  if (files) closedir(files);
  return count;
}

void process_recordings_open(const char *folder) {
  tune_folder = folder;
  srand48(getpid());
  count_sockets(getpid(), 1);
}

struct execution *execution_begin(pid_t process, const char *exe) {
  struct executable *executable = executables;
  while (executable && strcmp(executable->path, exe)) executable = executable->next;
  if (!executable) {
    executable = resize(NULL, 1, sizeof *executable);
    *executable = (struct executable){.next = executables, .path = format("%s", exe), .bound = 1};
    executables = executable;
  }
  struct execution *execution = resize(NULL, 1, sizeof *execution);
  *execution = (struct execution){
      .executable = executable, .process = process, .key = drand48(), .started = now(), .next_look = LEAST_CPU};
  return execution_join(execution);
}

int execution_is_of(const struct execution *execution, const char *exe) {
  return !strcmp(execution->executable->path, exe);
}

struct execution *execution_join(struct execution *execution) {
  execution->members++;
  return execution;
}

/* Opening anything but a regular file could have an effect on the process. */
static int note_input(int recording, pid_t process) {
  char *path = format("/proc/%d/fd/0", process);
  struct stat input;
  if (stat(path, &input) || S_ISCHR(input.st_mode)) return write_file(recording, "stdin", "", 0);
  int file = S_ISREG(input.st_mode) ? open(path, O_RDONLY) : -1;
  if (file < 0 || dup2(file, 0) < 0) return input_note_unknown(recording);
  return input_note(recording, 0, COPY_LIMIT, 0);
}

static int write_recording(const char *path, pid_t process, char *exe) {
  char cwd[PATH_SIZE], still[PATH_SIZE];
  char **args = read_strings(AT_FDCWD, format("/proc/%d/cmdline", process));
  char **env = read_strings(AT_FDCWD, format("/proc/%d/environ", process));
  struct recording recording = {0};
  return !args || !*args || !env || procfs_link(process, "cwd", cwd) || procfs_link(process, "exe", still) ||
         strcmp(still, exe) || !recording_has_room(tune_folder, 2 * COPY_LIMIT) ||
         recording_create(&recording, path, args, env, cwd, exe) || note_input(recording.folder, process) ||
         snapshot_take(recording.folder, args, cwd, COPY_LIMIT);
}

/* A child does the writing, since the code for it does not free and this process may run for hours. */
static void record(struct execution *execution, pid_t member) {
  char *path = format("%s/processes/%d", tune_folder, ++last_number), *exe = execution->executable->path;
  pid_t child = fork();
  if (child == 0) {
    /* A server's workers often overwrite their arguments, and a daemon's first process is gone. */
    char first[PATH_SIZE];
    int has_first = !procfs_link(execution->process, "exe", first) && !strcmp(first, exe);
    int failed = write_recording(path, has_first ? execution->process : member, exe);
    if (failed) remove_tree(AT_FDCWD, path);
    _exit(failed);
  }
  int status;
  if (child < 0 || waitpid(child, &status, 0) != child || status) {
    free(path);
    return;
  }
  execution->path = path;
  bytes += execution->bytes = folder_size(path);
  execution->executable->running++;
  running++;
}

void execution_add_cpu(struct execution *execution, pid_t process, double seconds) {
  struct executable *executable = execution->executable;
  executable->cpu += seconds;
  if ((execution->cpu += seconds) < execution->next_look) return;
  int is_first_look = execution->next_look == LEAST_CPU;
  execution->next_look = 1.5 * execution->cpu;
  int has_room = bytes < 2 * (uint64_t)MOST_BYTES && running < (executable->running ? 1 : 2) * MOST_RUNNING;
  if (is_first_look && execution->key < executable->bound && has_room) record(execution, process);
  if (execution->path && !execution->holds_sockets) execution->holds_sockets = count_sockets(process, 0) > 0;
}

static void drop(struct execution *execution) {
  if (execution->path) remove_tree(AT_FDCWD, execution->path);
  bytes -= execution->bytes;
  free(execution->path);
  free(execution);
}

/* The last recording of an executable goes last. Before it go those that stand for the least CPU time. */
static int is_less_needed(const struct execution *one, const struct execution *other) {
  const struct executable *a = one->executable, *b = other->executable;
  if (a == b) return one->key > other->key;
  if ((a->kept > 1) != (b->kept > 1)) return a->kept > 1;
  return a->cpu / a->kept < b->cpu / b->kept;
}

static void drop_least_needed(void) {
  int least = 0;
  for (int i = 1; i < kept_count; i++)
    if (is_less_needed(kept[i], kept[least])) least = i;
  struct executable *executable = kept[least]->executable;
  if (--executable->kept) executable->bound = kept[least]->key;
  drop(kept[least]);
  kept[least] = kept[--kept_count];
}

static int write_end(const struct execution *execution) {
  struct recording recording = {.folder = open(execution->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
  int failed = (execution->holds_sockets && write_file(recording.folder, "sockets", "", 0)) ||
               recording_end(&recording, (struct ending){STATUS_UNKNOWN, now() - execution->started, execution->cpu});
  close(recording.folder);
  return failed;
}

void execution_leave(struct execution *execution) {
  if (!execution || --execution->members) return;
  if (execution->path) running--, execution->executable->running--;
  if (!execution->path || execution->key >= execution->executable->bound || write_end(execution)) {
    drop(execution);
    return;
  }
  kept[kept_count++] = execution;
  execution->executable->kept++;
  while (kept_count > MOST_KEPT || (kept_count > 1 && bytes > MOST_BYTES)) drop_least_needed();
}

int process_recordings_close(double cpu) {
  char *text;
  size_t size;
  FILE *totals = open_memstream(&text, &size);
  if (!totals) return -1;
  fprintf(totals, "cpu=%.6f\n", cpu);
  int number = 0;
  for (struct executable *each = executables; each; each = each->next)
    if (!strpbrk(each->path, "\r\n")) fprintf(totals, "exe-%d=%.6f %s\n", number++, each->cpu, each->path);
  return fclose(totals) || publish_text(AT_FDCWD, format("%s/totals", tune_folder), text);
}
