#include "shared_run.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "files.h"

enum { HEADER_SIZE = 4096, MOST_WAITING = 32, SETTLED_SECONDS = 60 };

static char *place_for_run(const struct plan *plan, int number) {
  return format("%s.%d.run", plan_text(plan, "spool"), number);
}

/* A recorder makes its folder a moment before it locks it. */
static int is_abandoned(const char *recording) {
  struct stat facts;
  struct flock lock = {.l_type = F_WRLCK};
  int file = open(format("%s/lock", recording), O_RDWR | O_CLOEXEC);
  int is_free = file < 0 || (fcntl(file, F_GETLK, &lock) == 0 && lock.l_type == F_UNLCK);
  close(file);
  return is_free && lstat(recording, &facts) == 0 && facts.st_mtime < time(NULL) - SETTLED_SECONDS;
}

int shared_run_prepare(const struct plan *plan) {
  const char *spool = plan_text(plan, "spool");
  struct stat facts;
  umask(077);
  mkdir(spool, 0700);
  if (lstat(spool, &facts) != 0 || facts.st_mode != (S_IFDIR | 0700) || facts.st_uid != geteuid()) {
    count_skip(plan, SKIP_DISK);
    return -1;
  }
  for (char **id = list_folder(AT_FDCWD, spool); *id; id++)
    if (is_abandoned(format("%s/%s", spool, *id))) remove_tree(AT_FDCWD, format("%s/%s", spool, *id));
  if (access(place_for_run(plan, MOST_WAITING - 1), F_OK) != 0) return 0;
  count_skip(plan, SKIP_SPOOL_FULL);
  return -1;
}

/* A value from the last replay's outcome; "" if the sandbox could not start it. */
static const char *outcome(const struct recording *recording, const char *key) {
  char *text = format("\n%s", read_file(recording->folder, "outcome", NULL) ?: "");
  char *line = strstr(text, format("\n%s=", key));
  return line ? strtok(line + strlen(key) + 2, "\n") ?: "" : "";
}

static void replay_on(const struct recording *recording, const char *executable, uint64_t counters_size) {
  unlinkat(recording->folder, "outcome", 0);
  unlinkat(recording->folder, "counters", 0);
  recording_replay(recording, executable, counters_size);
}

static int original_crashes(const struct recording *recording) {
  replay_on(recording, plan_text(recording->plan, "original"), 0);
  int signal = 0;
  return sscanf(outcome(recording, "status"), "signal %d", &signal) == 1 && is_crash(signal);
}

/* Each `copy` in the plan is the size of its counters, a colon and its path. */
static int append_counts(const struct recording *recording, int run) {
  for (const char *copy = NULL; (copy = plan_next(recording->plan, "copy", copy));) {
    const char *path = copy;
    uint64_t size = text_take_number(&path);
    replay_on(recording, path + 1, size);
    int counters = openat(recording->folder, "counters", O_RDONLY | O_CLOEXEC);
    if (counters < 0 || !strcmp(outcome(recording, "status"), "timeout")) break;
    if (copy_bytes(counters, 0, run)) return -1;
    close(counters);
  }
  return 0;
}

static int write_run(const struct recording *recording, struct ending ending, int is_sampled, int is_suspect) {
  const struct plan *plan = recording->plan;
  int run = openat(recording->folder, "run", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (run < 0 || lseek(run, HEADER_SIZE, SEEK_SET) < 0 || (is_sampled && append_counts(recording, run))) return -1;
  char header[HEADER_SIZE] = "";
  snprintf(header, sizeof header,
           "build=%s\nrelease=%s\ntwin=%s\nstatus=%s\nseconds=%.6f\ncpu=%.6f\n"
           "replayed=%s\nstarved=%s\nsampled=%d\nsuspect=%d\n",
           plan_text(plan, "build"), plan_text(plan, "release"), plan_text(plan, "twin-id"),
           describe_status(ending.status), ending.seconds, ending.cpu, outcome(recording, "status"),
           outcome(recording, "starved"), is_sampled, is_suspect);
  return pwrite(run, header, sizeof header, 0) != sizeof header || close(run);
}

void shared_run_submit(struct recording *recording, struct ending ending, int is_sampled) {
  const struct plan *plan = recording->plan;
  /* One user's replays take turns, as the owner's do. */
  flock(open(plan_text(plan, "spool"), O_RDONLY | O_DIRECTORY | O_CLOEXEC), LOCK_EX);
  int is_suspect = is_crash(ending.status) && plan_number(plan, "release") > 0 && !original_crashes(recording);
  if ((is_sampled || is_suspect) && write_run(recording, ending, is_sampled, is_suspect)) {
    recording_abandon(recording, SKIP_DISK);
    return;
  }
  int is_left = is_sampled || is_suspect;
  for (int number = 0; is_left && number < MOST_WAITING; number++)
    is_left = renameat2(recording->folder, "run", AT_FDCWD, place_for_run(plan, number), RENAME_NOREPLACE) != 0;
  if (is_left) recording_abandon(recording, SKIP_SPOOL_FULL);
  else remove_tree(AT_FDCWD, recording->path);
}
