#include "namespaces.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "files.h"
#include "sys.h"

/* A folder that holds no programs, and that a tmpfs can therefore cover for a moment. */
#define SCRATCH "/sys"

static int write_text(const char *path, const char *text) {
  return write_file(AT_FDCWD, path, text, strlen(text));
}

int namespaces_enter(int namespaces) {
  char *users = format("%u %u 1", geteuid(), geteuid()), *groups = format("%u %u 1", getegid(), getegid());
  if (unshare(namespaces) == 0) return 0;
  return unshare(namespaces | CLONE_NEWUSER) || write_text("/proc/self/setgroups", "deny") ||
         write_text("/proc/self/uid_map", users) || write_text("/proc/self/gid_map", groups);
}

int namespaces_are_available(void) {
  /* This child sends no SIGCHLD, which a command that replaces this process could find pending. */
  pid_t child = (pid_t)sys(SYS_clone, 0);
  if (child == 0) _exit(namespaces_enter(CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
  int status = 1;
  while (child > 0 && waitpid(child, &status, __WALL) < 0 && errno == EINTR) {}
  return status == 0;
}

int bind_read_only(const char *source, const char *target) {
  struct statvfs outside;
  if (statvfs(source, &outside) != 0) return -1;
  if (access(target, F_OK) != 0) write_file(AT_FDCWD, target, "", 0);
  /* A user namespace may not drop these flags. */
  unsigned long kept = outside.f_flag & (ST_NOSUID | ST_NODEV | ST_NOEXEC);
  if (mount(source, target, NULL, MS_BIND, NULL)) return -1;
  if (mount(NULL, target, NULL, MS_BIND | MS_REMOUNT | MS_RDONLY | kept, NULL) == 0) return 0;
  if (umount2(target, MNT_DETACH)) _exit(1); /* never go on with a writable way out */
  return -1;
}

static int can_switch_user(void) {
  char *map = geteuid() == 0 ? read_file(AT_FDCWD, "/proc/self/uid_map", NULL) : "0 0 1";
  unsigned count, next;
  return !map || sscanf(map, "%*u %*u %u %u", &count, &next) != 1 || count > 1;
}

/* Makes a file below SCRATCH with the contents of `name`, whose owner and mode may then be changed.
 * An overlay that copies only metadata does that at no cost; without one, the file is copied. */
static char *make_changeable(int folder, const char *name, const struct stat *file) {
  char *layers = format("lowerdir=/proc/self/fd/%d,upperdir=" SCRATCH "/upper,workdir=" SCRATCH "/work,"
                        "metacopy=on", folder);
  char *merged = format(SCRATCH "/merged/%s", name);
  struct stat seen; /* an overlay does not show what is mounted in its lower folder */
  if (!mkdir(SCRATCH "/upper", 0700) && !mkdir(SCRATCH "/work", 0700) && !mkdir(SCRATCH "/merged", 0700) &&
      !mount("overlay", SCRATCH "/merged", "overlay", 0, layers) && !stat(merged, &seen) &&
      seen.st_size == file->st_size && !memcmp(&seen.st_mtim, &file->st_mtim, sizeof seen.st_mtim))
    return merged;
  return copy_file(folder, name, AT_FDCWD, SCRATCH "/copy", 0700) ? NULL : SCRATCH "/copy";
}

int bind_in_place_of(const char *original, const char *file, const char *target) {
  struct stat own, like;
  char *real = realpath(file, NULL);
  if (!real || stat(real, &own)) return -1;
  if ((own.st_mode & 0555) == 0555 || is_same_file(real, original) || !can_switch_user())
    return bind_read_only(real, target);
  if (stat(original, &like)) like = (struct stat){.st_mode = 0755};
  int folder = open(parent_of(real), O_PATH | O_DIRECTORY | O_CLOEXEC);
  int failed = mount("scratch", SCRATCH, "tmpfs", 0, "mode=700");
  if (!failed) {
    char *copy = make_changeable(folder, text_base_name(real), &own);
    /* The owner may have no id in this user namespace. */
    if (copy && chown(copy, like.st_uid, like.st_gid)) like.st_mode |= 0555;
    failed = !copy || chmod(copy, (like.st_mode & 0777) | 0500) || bind_read_only(copy, target);
    umount2(SCRATCH, MNT_DETACH);
  }
  close(folder);
  return failed;
}
