#include "own_original.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>

static const char *map(long file, uint64_t size) {
  long start = sys(SYS_mmap, 0, size, PROT_READ, MAP_PRIVATE, file, 0);
  return start < 0 ? NULL : (const char *)start;
}

static int holds(const char *path, uint32_t owner, const char *original, uint64_t size) {
  struct stat facts;
  long file = sys(SYS_open, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);
  if (file < 0) return 0;
  int is_trusted = sys(SYS_fstat, file, &facts) == 0 && S_ISREG(facts.st_mode) &&
                   (facts.st_uid == owner || facts.st_uid == 0) && !(facts.st_mode & (S_IWGRP | S_IWOTH));
  const char *bytes = is_trusted && (uint64_t)facts.st_size == size ? map(file, size) : NULL;
  sys(SYS_close, file);
  uint64_t same = 0;
  while (bytes && same < size && bytes[same] == original[same]) same++;
  return same == size;
}

/* Fills an empty file, and starts it through a second descriptor, since none may be open for writing. */
static void start_in(long file, const char *original, uint64_t size, char **argv, char **envp) {
  if (file < 0) return;
  long written = 1;
  for (; size > 0 && written > 0; original += written, size -= (uint64_t)written)
    if ((written = sys(SYS_write, file, original, size)) < 0) written = 0;
  char path[PATH_SIZE];
  path[0] = 0;
  text_append_number(text_append(path, "/proc/self/fd/"), (uint64_t)file);
  long program = sys(SYS_open, path, O_RDONLY | O_CLOEXEC);
  sys(SYS_close, file);
  if (size == 0) sys(SYS_execveat, program, "", argv, envp, AT_EMPTY_PATH);
  sys(SYS_close, program);
}

void start_own_original(const char *self, const char *beside, uint64_t offset, uint64_t size, char **argv,
                        char **envp) {
  struct stat facts;
  long file = sys(SYS_open, "/proc/self/exe", O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  int is_whole = sys(SYS_fstat, file, &facts) == 0 && (uint64_t)facts.st_size == offset + size;
  const char *launcher = is_whole ? map(file, offset + size) : NULL;
  sys(SYS_close, file);
  if (!launcher) return;
  if (holds(beside, facts.st_uid, launcher + offset, size)) sys(SYS_execve, beside, argv, envp);

  /* Writing past a file size limit raises a signal. */
  struct rlimit limit;
  if (sys(SYS_getrlimit, RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < size) return;
  /* A file with no name in the launcher's folder gives $ORIGIN its value. Memory is the last resort. */
  char folder[PATH_SIZE];
  folder[0] = 0;
  text_append(folder, self);
  folder[text_base_name(folder) - folder] = 0;
  start_in(sys(SYS_open, folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0700), launcher + offset, size, argv, envp);
  start_in(sys(SYS_memfd_create, text_base_name(self), MFD_CLOEXEC), launcher + offset, size, argv, envp);
}
