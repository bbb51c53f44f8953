#include "stand_ins.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

/* An owner or group that has no id in this user namespace shows as UNMAPPED. */
enum { LARGEST_FILE = 16 << 20, UNMAPPED = 65534 };

static int is_foreign(const struct stat *file) {
  return (file->st_uid == UNMAPPED && geteuid() != UNMAPPED) || (file->st_gid == UNMAPPED && getegid() != UNMAPPED);
}

void make_folder_like(const char *copy, const char *folder) {
  struct stat original;
  if (stat(folder, &original) != 0 || !S_ISDIR(original.st_mode) || mkdir(copy, 0700)) return;
  if (chown(copy, original.st_uid, original.st_gid)) original.st_mode |= S_IRWXU;
  chmod(copy, original.st_mode & 07777);
}

int stand_in_for_file(struct stand_ins *room, const char *copy, const char *path) {
  struct stat file;
  if (lstat(path, &file) || !S_ISREG(file.st_mode) || file.st_size > LARGEST_FILE ||
      (uint64_t)file.st_size > room->bytes)
    return -1;
  if (copy_file(AT_FDCWD, path, AT_FDCWD, copy, 0600)) {
    unlink(copy);
    return -1;
  }
  room->bytes -= (uint64_t)file.st_size;
  /* The user becomes its owner, and keeps the rights that a group gave. */
  mode_t own = S_IRUSR | (access(path, W_OK) ? 0 : S_IWUSR) | (access(path, X_OK) ? 0 : S_IXUSR);
  if (chown(copy, file.st_uid, file.st_gid)) file.st_mode = (file.st_mode & 077) | own;
  return chmod(copy, file.st_mode & 0777) ||
         utimensat(AT_FDCWD, copy, (struct timespec[]){file.st_atim, file.st_mtim}, 0);
}

/* Others' files in a sticky folder such as /tmp are not this program's to change. */
static void copy_shared(struct stand_ins *room, const char *copy, const char *folder, const struct stat *parent) {
  for (char **name = list_folder(AT_FDCWD, folder); *name && room->entries > 0; name++) {
    char *path = format("%s/%s", folder, *name), *own = format("%s/%s", copy, *name);
    struct stat file;
    room->entries--;
    if (lstat(path, &file) || !is_foreign(&file) || (parent->st_mode & S_ISVTX && file.st_uid != geteuid()) ||
        access(path, W_OK) || access(own, F_OK) == 0)
      continue;
    if (S_ISREG(file.st_mode)) stand_in_for_file(room, own, path);
    if (S_ISDIR(file.st_mode) && file.st_dev == parent->st_dev) {
      make_folder_like(own, path);
      copy_shared(room, own, path, &file);
    }
  }
}

void stand_in_below(struct stand_ins *room, const char *layer, const char *top, const char *path) {
  size_t skip = strcmp(top, "/") ? strlen(top) : 0;
  for (const char *end = path + skip; *end;) {
    end = strchrnul(end + 1, '/');
    char *step = format("%.*s", (int)(end - path), path);
    make_folder_like(format("%s%s", layer, step + skip), step);
  }
  struct stat folder;
  if (room->entries > 0 && stat(path, &folder) == 0 && S_ISDIR(folder.st_mode))
    copy_shared(room, format("%s%s", layer, path + skip), path, &folder);
}
