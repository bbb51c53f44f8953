#include "cpu_samples.h"

#include <stdlib.h>
#include <string.h>

#include "files.h"
#include "procfs.h"

/* Below this many CPU seconds, the kernel's ticks say little about a thread's share of user time. */
static const double FEW_TICKS = 0.05;

static struct file_time {
  char *path;
  double seconds;
} *files;
static size_t file_count;
static double all_user_seconds;

static size_t index_of(const char *path) {
  for (size_t i = 0; i < file_count; i++)
    if (!strcmp(files[i].path, path)) return i;
  files = resize(files, file_count + 1, sizeof *files);
  files[file_count] = (struct file_time){format("%s", path), 0};
  return file_count++;
}

void cpu_samples_take(struct thread_samples *samples, pid_t thread, uint64_t address) {
  struct mapping mapping;
  char path[PATH_SIZE];
  double cpu = procfs_thread_cpu(thread), weight = cpu - samples->cpu;
  if (weight <= 0) return;
  samples->cpu = cpu;
  if (!address || procfs_mapping(thread, address, &mapping, path)) return;
  size_t index = index_of(*path ? path : "anonymous");
  if (index >= samples->files) samples->weights = resize(samples->weights, index + 1, sizeof(double));
  while (samples->files <= index) samples->weights[samples->files++] = 0;
  samples->weights[index] += weight;
}

void cpu_samples_add_up(struct thread_samples *samples, pid_t thread) {
  struct process_stat stat;
  double in_user_code = 0, share;
  for (size_t i = 0; i < samples->files; i++) in_user_code += samples->weights[i];
  if (procfs_thread(thread, &stat) == 0 && stat.user + stat.system >= FEW_TICKS)
    share = stat.user / (stat.user + stat.system);
  else
    share = samples->cpu > 0 ? in_user_code / samples->cpu : 0.5;
  double user = share * (procfs_thread_cpu(thread) ?: samples->cpu);
  all_user_seconds += user;
  for (size_t i = 0; i < samples->files; i++) files[i].seconds += user * samples->weights[i] / in_user_code;
  free(samples->weights);
}

int cpu_samples_write(int out, const struct rusage *used) {
  double user = (double)used->ru_utime.tv_sec + (double)used->ru_utime.tv_usec / 1e6;
  double scale = all_user_seconds > 0 ? user / all_user_seconds : 0;
  char **list = resize(NULL, 2 * file_count + 3, sizeof *list), **next = list;
  for (size_t i = 0; i < file_count; i++) {
    *next++ = files[i].path;
    *next++ = format("%.6f", files[i].seconds * scale);
  }
  *next++ = "system";
  *next++ = format("%.6f", cpu_seconds(used) - user);
  *next = NULL;
  return write_strings(out, "cpu-by-file", list);
}
