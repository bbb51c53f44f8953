#include "recording.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "files.h"
#include "namespaces.h"
#include "route.h"
#include "sandbox.h"
#include "snapshot.h"

/* Recording never takes the last of a disk from the program. */
enum { DISK_RESERVE = 16 << 20, MOST_WAITING = 1000 };

enum mode recording_mode(const struct plan *plan) {
  const char *wanted = plan_text(plan, "record");
  if (!strcmp(wanted, "in-place")) return MODE_IN_PLACE;
  return !strcmp(wanted, "twin") || namespaces_are_available() ? MODE_REPLAY : MODE_IN_PLACE;
}

static int spool_is_full(const struct plan *plan) {
  const char *spool = plan_text(plan, "spool");
  uint64_t size = 0, count = 0;
  for (char **id = list_folder(AT_FDCWD, spool); *id; id++, count++)
    size += folder_size(format("%s/%s", spool, *id));
  return count >= MOST_WAITING || size >= plan_number(plan, "spool-limit");
}

int recording_has_room(const char *folder, uint64_t size) {
  struct statvfs disk;
  struct rlimit limit;
  if (statvfs(folder, &disk) || getrlimit(RLIMIT_FSIZE, &limit)) return 0;
  errno = limit.rlim_cur > DISK_RESERVE ? ENOSPC : EFBIG;
  return disk.f_bavail * disk.f_frsize > DISK_RESERVE + size && limit.rlim_cur > DISK_RESERVE;
}

char *recording_new_id(void) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  uint32_t salt = (uint32_t)getpid();
  getentropy(&salt, sizeof salt);
  return format("%09lx%08lx-%08x", time.tv_sec, time.tv_nsec, salt);
}

int recording_create(struct recording *recording, const char *path, char *const *argv, char *const *envp,
                     char *cwd, char *exe) {
  recording->path = path;
  if (mkdir(path, 0700)) return -1;
  int folder = recording->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  recording->lock = openat(folder, "lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  return fcntl(recording->lock, F_SETLK, &(struct flock){.l_type = F_WRLCK}) ||
         write_strings(folder, "args", argv) || write_strings(folder, "env", envp) ||
         write_strings(folder, "cwd", (char *[]){cwd, NULL}) ||
         (exe && write_strings(folder, "exe", (char *[]){exe, NULL}));
}

static char *describe_features(char *const *argv) {
  uint32_t features[MOST_FEATURES];
  char *text = "";
  for (int i = 0, count = route_features(argv, features); i < count; i++)
    text = format("%s%s%u", text, i ? " " : "", features[i]);
  return text;
}

int recording_open(struct recording *recording, const struct plan *plan, enum mode mode,
                   char *const *argv, char *const *envp) {
  *recording = (struct recording){.plan = plan, .id = recording_new_id(), .features = describe_features(argv)};
  const char *spool = plan_text(plan, "spool");
  int has_room = recording_has_room(spool, plan_number(plan, "counters-size"));
  if (!has_room || spool_is_full(plan)) {
    count_skip(plan, has_room ? SKIP_SPOOL_FULL : SKIP_DISK);
    return -1;
  }
  mode_t mask = umask(077);
  char *cwd = getcwd(NULL, 0) ?: "/";
  int failed = recording_create(recording, format("%s/%s", spool, recording->id), argv, envp, cwd, NULL) ||
               (mode != MODE_WATCHED &&
                snapshot_take(recording->folder, argv, cwd, plan_number(plan, "input-limit")));
  umask(mask);
  if (failed) recording_abandon(recording, SKIP_DISK);
  return failed ? -1 : 0;
}

/* The blocks are allocated now, since a page that a full disk cannot back would kill the program. */
static int make_counters(struct recording *recording, pid_t pid) {
  int file = openat(recording->folder, "counters", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (file < 0) return -1;
  int failed = posix_fallocate(file, 0, (off_t)plan_number(recording->plan, "counters-size"));
  close(file);
  recording->live_link = format("%s/%d", plan_text(recording->plan, "live"), pid);
  unlink(recording->live_link);
  return failed || symlink(format("%s/counters", recording->path), recording->live_link);
}

int recording_start(struct recording *recording, enum mode mode, pid_t pid) {
  static const char *const modes[] = {"twin", "in-place", "watched"};
  const struct plan *plan = recording->plan;
  if (mode == MODE_IN_PLACE && make_counters(recording, pid)) return -1;
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  return publish_text(recording->folder, "start",
                      format("build=%s\nrelease=%s\ntwin=%s\nmode=%s\npid=%d\ntime=%ld.%09ld\nfeatures=%s\n",
                             plan_text(plan, "build"), plan_text(plan, "release"),
                             plan_text(plan, "twin-id"), modes[mode], pid, time.tv_sec, time.tv_nsec,
                             recording->features));
}

int recording_end(struct recording *recording, struct ending ending) {
  if (recording->live_link) unlink(recording->live_link);
  return publish_text(recording->folder, "end",
                      format("status=%s\nseconds=%.6f\ncpu=%.6f\n", describe_status(ending.status),
                             ending.seconds, ending.cpu));
}

void recording_replay(const struct recording *recording, const char *executable, uint64_t counters_size) {
  const struct plan *plan = recording->plan;
  char *at = (char *)plan_text(plan, "path");
  sandbox_replay(&(struct replay){
      .recording = recording->path,
      .shown = (char *[]){at, (char *)executable, NULL},
      .at = at,
      .out = recording->path,
      .counters_size = counters_size,
      .in_background = 1,
      .seconds = (double)plan_number(plan, "twin-seconds"),
      .memory = plan_number(plan, "twin-memory"),
      .disk = plan_number(plan, "twin-disk"),
  });
}

void recording_abandon(struct recording *recording, enum skip reason) {
  if (recording->live_link) unlink(recording->live_link);
  remove_tree(AT_FDCWD, recording->path);
  count_skip(recording->plan, reason);
}
