#include "files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

char *format(const char *pattern, ...) {
  va_list values;
  va_start(values, pattern);
  char *text;
  if (vasprintf(&text, pattern, values) < 0) abort();
  va_end(values);
  return text;
}

void *resize(void *items, size_t count, size_t size) {
  items = reallocarray(items, count, size);
  if (!items) abort();
  return items;
}

double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int write_all(int file, const void *data, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t written = write(file, (const char *)data + done, size - done);
    if (written < 0 && errno != EINTR) return -1;
    if (written > 0) done += (size_t)written;
  }
  return 0;
}

static int create(int folder, const char *name, mode_t mode) {
  return openat(folder, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode);
}

int write_file(int folder, const char *name, const void *data, size_t size) {
  int file = create(folder, name, 0600);
  if (file < 0) return -1;
  int failed = write_all(file, data, size);
  return close(file) || failed ? -1 : 0;
}

int publish_text(int folder, const char *name, const char *text) {
  char *draft = format("%s.new", name);
  return write_file(folder, draft, text, strlen(text)) ? -1 : renameat(folder, draft, folder, name);
}

int write_strings(int folder, const char *name, char *const *strings) {
  size_t size = 0;
  for (char *const *each = strings; *each; each++) size += strlen(*each) + 1;
  char *data = malloc(size + 1), *end = data;
  if (!data) return -1;
  for (; *strings; strings++) end = stpcpy(end, *strings) + 1;
  return write_file(folder, name, data, size);
}

int copy_bytes(int from, off_t offset, int to) {
  ssize_t copied;
  do copied = sendfile(to, from, &offset, 1 << 30);
  while (copied > 0 || (copied < 0 && errno == EINTR));
  return copied < 0 ? -1 : 0;
}

int copy_file(int from_folder, const char *from, int to_folder, const char *to, mode_t mode) {
  int source = openat(from_folder, from, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (source < 0) return -1;
  int target = create(to_folder, to, mode);
  int failed = target < 0 || copy_bytes(source, 0, target);
  close(source);
  return (target >= 0 && close(target)) || failed ? -1 : 0;
}

int make_folders(const char *path, mode_t mode) {
  if (mkdir(path, mode) == 0 || errno == EEXIST) return 0;
  if (errno != ENOENT || !strchr(path, '/') || make_folders(parent_of(path), mode)) return -1;
  return mkdir(path, mode) == 0 || errno == EEXIST ? 0 : -1;
}

char *read_file(int folder, const char *name, size_t *size) {
  int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
  if (file < 0) return NULL;
  size_t room = 4096, used = 0;
  char *data = malloc(room);
  ssize_t got = 0;
  while (data && (got = read(file, data + used, room - used - 1)) > 0)
    if ((used += (size_t)got) == room - 1) data = realloc(data, room *= 2);
  close(file);
  if (!data || got < 0) return NULL;
  data[used] = 0;
  if (size) *size = used;
  return data;
}

char **split_strings(char *data, size_t size) {
  size_t count = 0;
  for (size_t at = 0; at < size; at += strlen(data + at) + 1) count++;
  char **strings = calloc(count + 1, sizeof *strings);
  if (!strings) abort();
  for (size_t i = 0; i < count; i++, data += strlen(data) + 1) strings[i] = data;
  return strings;
}

size_t count_strings(char *const *strings) {
  size_t count = 0;
  while (strings[count]) count++;
  return count;
}

char **read_strings(int folder, const char *name) {
  size_t size;
  char *data = read_file(folder, name, &size);
  return data ? split_strings(data, size) : NULL;
}

char **list_folder(int folder, const char *name) {
  char *names = NULL;
  size_t size = 0;
  FILE *list = open_memstream(&names, &size);
  if (!list) abort();
  int file = openat(folder, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  DIR *entries = file < 0 ? NULL : fdopendir(file);
  for (struct dirent *entry; entries && (entry = readdir(entries));)
    if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, ".."))
      fwrite(entry->d_name, 1, strlen(entry->d_name) + 1, list);
  if (entries) closedir(entries);
  fclose(list);
  return split_strings(names, size);
}

void remove_tree(int folder, const char *name) {
  if (unlinkat(folder, name, 0) == 0 || errno != EISDIR) return;
  for (char **each = list_folder(folder, name); *each; each++)
    remove_tree(folder, format("%s/%s", name, *each));
  unlinkat(folder, name, AT_REMOVEDIR);
}

uint64_t folder_size(const char *folder) {
  uint64_t size = 0;
  DIR *entries = opendir(folder);
  struct stat file;
  for (struct dirent *entry; entries && (entry = readdir(entries));)
    if (fstatat(dirfd(entries), entry->d_name, &file, AT_SYMLINK_NOFOLLOW) == 0 && !S_ISDIR(file.st_mode))
      size += (uint64_t)file.st_blocks * 512;
  if (entries) closedir(entries);
  return size;
}

char *absolute_path(const char *path) {
  if (*path == '/') return format("%s", path);
  return format("%s/%s", getcwd(NULL, 0) ?: ".", strncmp(path, "./", 2) ? path : path + 2);
}

int is_same_file(const char *one, const char *other) {
  struct stat a, b;
  return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

int has_identity(const char *path, const char *identity) {
  struct stat file;
  return stat(path, &file) == 0 &&
         !strcmp(identity, format("%lu:%ld:%ld", file.st_ino, file.st_size,
                                  file.st_mtim.tv_sec * 1000000000 + file.st_mtim.tv_nsec));
}

char *parent_of(const char *path) {
  const char *slash = strrchr(path, '/');
  if (!slash) return format(".");
  return format("%.*s", slash == path ? 1 : (int)(slash - path), path);
}

int is_within(const char *path, const char *folder) {
  size_t length = strcmp(folder, "/") ? strlen(folder) : 0;
  return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == 0);
}

void close_others(int first, const int *kept) {
  for (char **each = list_folder(AT_FDCWD, "/proc/self/fd"); *each; each++) {
    int file = atoi(*each);
    const int *match = kept;
    while (*match >= 0 && *match != file) match++;
    if (file >= first && *match < 0) close(file);
  }
}

void reserve_standard_files(void) {
  int file;
  do file = open("/dev/null", O_RDWR | O_CLOEXEC);
  while (file >= 0 && file <= 2);
  close(file);
}

void silence(int file) {
  int null = open("/dev/null", O_RDWR);
  if (null < 0) close(file);
  if (null < 0 || null == file) return;
  dup2(null, file);
  close(null);
}

double cpu_seconds(const struct rusage *used) {
  return (double)(used->ru_utime.tv_sec + used->ru_stime.tv_sec) +
         (double)(used->ru_utime.tv_usec + used->ru_stime.tv_usec) / 1e6;
}
