#include "procfs.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { NAME_SIZE = 320, LINE_SIZE = 1024, FORKED_WITHOUT_EXEC = 0x40 };

static int read_line(const char *pattern, pid_t id, char line[LINE_SIZE]) {
  char name[NAME_SIZE];
  snprintf(name, sizeof name, pattern, id, id);
  int file = open(name, O_RDONLY | O_CLOEXEC);
  if (file < 0) return -1;
  ssize_t size = read(file, line, LINE_SIZE - 1);
  close(file);
  line[size < 0 ? 0 : size] = 0;
  return size <= 0;
}

/* The fields are those of proc(5). The second is a name in brackets, which may hold any character. */
static int read_stat(const char *pattern, pid_t id, struct process_stat *stat) {
  char line[LINE_SIZE], *rest;
  unsigned flags;
  unsigned long ticks[4];
  if (read_line(pattern, id, line) || !(rest = strrchr(line, ')')) ||
      sscanf(rest, ") %c %d %*s %*s %*s %*s %u %*s %*s %*s %*s %lu %lu %lu %lu %*s %*s %*s %*s %lu"
                   " %*s %*s %*s %*s %*s %lu",
             &stat->state, &stat->parent, &flags, ticks, ticks + 1, ticks + 2, ticks + 3,
             &stat->start_time, &stat->stack) != 9)
    return -1;
  double tick = 1 / (double)sysconf(_SC_CLK_TCK);
  stat->has_execed = !(flags & FORKED_WITHOUT_EXEC);
  stat->user = (double)ticks[0] * tick;
  stat->system = (double)ticks[1] * tick;
  stat->children = (double)(ticks[2] + ticks[3]) * tick;
  return 0;
}

int procfs_process(pid_t process, struct process_stat *stat) {
  return read_stat("/proc/%d/stat", process, stat);
}

int procfs_thread(pid_t thread, struct process_stat *stat) {
  return read_stat("/proc/%d/task/%d/stat", thread, stat);
}

double procfs_thread_cpu(pid_t thread) {
  char line[LINE_SIZE];
  const char *text = line;
  uint64_t nanoseconds = read_line("/proc/%d/task/%d/schedstat", thread, line) ? 0 : text_take_number(&text);
  if (nanoseconds) return (double)nanoseconds / 1e9;
  struct process_stat stat; /* some kernels are built without scheduler statistics */
  return procfs_thread(thread, &stat) ? 0 : stat.user + stat.system;
}

static int is_deleted(const char *path) {
  size_t length = strlen(path), mark = strlen(" (deleted)");
  return length > mark && !strcmp(path + length - mark, " (deleted)");
}

int procfs_link(pid_t process, const char *name, char target[PATH_SIZE]) {
  char link[NAME_SIZE];
  snprintf(link, sizeof link, "/proc/%d/%s", process, name);
  ssize_t length = readlink(link, target, PATH_SIZE - 1);
  target[length < 0 ? 0 : length] = 0;
  return length <= 0 || is_deleted(target);
}

int procfs_mapping(pid_t thread, uint64_t address, struct mapping *mapping, char path[PATH_SIZE]) {
  char line[PATH_SIZE + LINE_SIZE];
  snprintf(line, sizeof line, "/proc/%d/maps", thread);
  FILE *maps = fopen(line, "re");
  int found = 0, name = 0;
  while (maps && !found && fgets(line, sizeof line, maps))
    found = sscanf(line, "%lx-%lx %*s %lx %*s %*s %n", &mapping->start, &mapping->end, &mapping->offset,
                   &name) == 3 &&
            mapping->start <= address && address < mapping->end;
  if (maps) fclose(maps);
  if (!found) return -1;
  line[strcspn(line, "\n")] = 0;
  path[0] = 0;
  if (line[name] == '/' && !is_deleted(line)) text_append(path, line + name);
  return 0;
}
