#include "mirror.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

enum { LEVELS = 4, MOST_ENTRIES = 20000 };

static void link_entry(const char *real, const char *mirror, const char *name) {
  char *target = format("%s/%s", strcmp(real, "/") ? real : "", name), text[4096];
  /* A link to a neighbour stays one, so that another name of the program leads to the release. */
  ssize_t length = readlink(target, text, sizeof text);
  if (length > 0 && !memchr(text, '/', (size_t)length)) target = format("%.*s", (int)length, text);
  if (symlink(target, format("%s/%s", mirror, name))) return; /* most often, it is there already */
}

/* Moves a file, link or folder, also to another file system. What cannot be moved stays. */
static void move_out(const char *from, const char *to) {
  struct stat file;
  if (rename(from, to) == 0 || errno != EXDEV || lstat(from, &file) != 0) return;
  if (S_ISDIR(file.st_mode)) {
    if (mkdir(to, 0700) == 0) chmod(to, file.st_mode & 07777);
    for (char **name = list_folder(AT_FDCWD, from); *name; name++)
      move_out(format("%s/%s", from, *name), format("%s/%s", to, *name));
    rmdir(from);
    return;
  }
  char *draft = format("%s.wellworn-%d", to, getpid()), link[4096];
  ssize_t length = readlink(from, link, sizeof link);
  int failed = length > 0 ? symlink(format("%.*s", (int)length, link), draft)
                          : !S_ISREG(file.st_mode) || copy_file(AT_FDCWD, from, AT_FDCWD, draft, 0600) ||
                                chmod(draft, file.st_mode & 07777);
  utimensat(AT_FDCWD, draft, (struct timespec[]){file.st_atim, file.st_mtim}, AT_SYMLINK_NOFOLLOW);
  unlink(failed || rename(draft, to) ? draft : from);
}

static void refresh_folder(const char *real, const char *mirror, const char *own) {
  /* The mirror's time is set to the real folder's, so a change to either shows. */
  struct stat outside, inside;
  if (stat(real, &outside) != 0 || stat(mirror, &inside) != 0 ||
      !memcmp(&outside.st_mtim, &inside.st_mtim, sizeof inside.st_mtim))
    return;
  for (char **name = list_folder(AT_FDCWD, mirror); *name; name++) {
    char *entry = format("%s/%s", mirror, *name), *counterpart = format("%s/%s", real, *name);
    struct stat file;
    if (!strcmp(*name, own) || lstat(entry, &file) != 0 || (file.st_mode & S_ISVTX)) continue;
    if (!S_ISLNK(file.st_mode)) move_out(entry, counterpart);
    else if (lstat(counterpart, &file) != 0) unlink(entry);
  }
  char **names = list_folder(AT_FDCWD, real);
  for (int i = 0; names[i] && i < MOST_ENTRIES; i++)
    if (strcmp(names[i], own)) link_entry(real, mirror, names[i]);
  utimensat(AT_FDCWD, mirror, (struct timespec[]){{0, UTIME_OMIT}, outside.st_mtim}, 0);
}

int mirror_refresh(const char *copy, const char *original) {
  size_t length = strlen(copy), tail = strlen(original);
  if (length <= tail || strcmp(copy + length - tail, original)) return -1;
  for (int level = 0; level < LEVELS && strcmp(original, "/"); level++) {
    const char *own = strrchr(original, '/') + 1;
    original = parent_of(original);
    copy = parent_of(copy);
    refresh_folder(original, copy, own);
  }
  return 0;
}
