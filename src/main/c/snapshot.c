#include "snapshot.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

enum { MOST_PATHS = 256, MOST_ENTRIES = 10000 };

struct snapshot {
  int recording, count, failed;
  const char *cwd;
  uint64_t budget;
  char *list[2 * MOST_PATHS + 1];
};

static void note(struct snapshot *snapshot, const char *word) {
  if (!*word || snapshot->count == MOST_PATHS) return;
  char *path = *word == '/' ? format("%s", word) : format("%s/%s", snapshot->cwd, word);
  if (is_within(path, "/dev") || is_within(path, "/proc") || is_within(path, "/sys")) return;
  char *description;
  struct stat file;
  if (lstat(path, &file) != 0) {
    if (errno != ENOENT) return;
    description = "absent";
  } else {
    if (stat(path, &file) != 0 || !S_ISREG(file.st_mode) || access(path, R_OK) != 0) return;
    if ((uint64_t)file.st_size > snapshot->budget) return;
    snapshot->budget -= (uint64_t)file.st_size;
    if (copy_file(AT_FDCWD, path, snapshot->recording, format("file-%d", snapshot->count), 0600))
      snapshot->failed = -1;
    description = format("%o %ld %ld %ld", file.st_mode & 0777, file.st_size, file.st_mtim.tv_sec,
                         file.st_mtim.tv_nsec);
  }
  snapshot->list[2 * snapshot->count] = description;
  snapshot->list[2 * snapshot->count++ + 1] = path;
}

int snapshot_take(int recording, char *const *argv, const char *cwd, uint64_t budget) {
  struct snapshot snapshot = {.recording = recording, .cwd = cwd, .budget = budget};
  for (argv++; *argv; argv++) {
    /* FILE, @FILE, --option=FILE and -oFILE. */
    const char *word = *argv, *equals = strchr(word, '=');
    if (word[0] != '-') note(&snapshot, word);
    if (word[0] == '@') note(&snapshot, word + 1);
    if (equals) note(&snapshot, equals + 1);
    else if (word[0] == '-' && word[1] && word[1] != '-') note(&snapshot, word + 2);
  }
  char **entries = list_folder(AT_FDCWD, cwd);
  if (count_strings(entries) <= MOST_ENTRIES && access(cwd, R_OK) == 0 && !is_within(cwd, "/proc") &&
      !is_within(cwd, "/dev") && write_strings(recording, "entries", entries))
    return -1;
  return snapshot.failed || write_strings(recording, "files", snapshot.list) ? -1 : 0;
}

static int compare_strings(const void *one, const void *other) {
  return strcmp(*(char *const *)one, *(char *const *)other);
}

static void hide_new_entries(int recording, const char *cwd) {
  char **before = read_strings(recording, "entries");
  if (!before) return;
  size_t count = count_strings(before);
  qsort(before, count, sizeof *before, compare_strings);
  for (char **name = list_folder(AT_FDCWD, cwd); *name; name++)
    if (!bsearch(name, before, count, sizeof *before, compare_strings))
      remove_tree(AT_FDCWD, format("%s/%s", cwd, *name));
}

static void restore(int recording, int index, const char *description, const char *path) {
  unsigned mode;
  long size;
  struct timespec times[2] = {{0, UTIME_OMIT}};
  struct stat file;
  int exists = stat(path, &file) == 0;
  if (sscanf(description, "%o %ld %ld %ld", &mode, &size, &times[1].tv_sec, &times[1].tv_nsec) != 4) {
    remove_tree(AT_FDCWD, path);
  } else if (!exists || file.st_size != size || memcmp(&file.st_mtim, &times[1], sizeof times[1])) {
    make_folders(parent_of(path), 0755);
    unlink(path);
    copy_file(recording, format("file-%d", index), AT_FDCWD, path, mode);
    utimensat(AT_FDCWD, path, times, 0);
    chmod(path, mode);
    if (exists && chown(path, file.st_uid, file.st_gid)) return; /* only root can, and only root needs to */
  }
}

void snapshot_restore(int recording, const char *cwd, char *const *shown) {
  hide_new_entries(recording, cwd);
  char **list = read_strings(recording, "files");
  for (int i = 0; list && list[2 * i] && list[2 * i + 1]; i++) {
    char *const *pair = shown;
    while (*pair && !is_same_file(list[2 * i + 1], *pair)) pair += 2;
    if (!*pair) restore(recording, i, list[2 * i], list[2 * i + 1]);
  }
}
