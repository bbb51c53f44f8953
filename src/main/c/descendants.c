#include "descendants.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "files.h"
#include "process_recordings.h"
#include "procfs.h"

enum { MOST_IDS = 1 << 22 };

/* The pause between rounds grows with a round's work: by one millisecond for so many processes. */
enum { LEAST_PAUSE_MILLISECONDS = 5, LISTED_PER_MILLISECOND = 200, DESCENDANTS_PER_MILLISECOND = 8 };

struct descendant {
  pid_t id;
  clockid_t clock;
  double cpu;
  struct process_stat stat;
  struct execution *execution; /* NULL while its executable cannot be read */
};

static struct descendant *descendants;
static size_t count, listed;
static pid_t root;

/* For each process id, the last listing of /proc that had it. Only new processes are looked at. */
static uint32_t *listed_in, listing = 1;

static double read_clock(clockid_t clock) {
  struct timespec time;
  return clock_gettime(clock, &time) ? -1 : (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static struct descendant *find(pid_t id) {
  for (size_t i = 0; i < count; i++)
    if (descendants[i].id == id) return descendants + i;
  return NULL;
}

/* Marks a process as listed, and returns whether it is new. */
static int mark(pid_t id) {
  if (id <= 0 || id >= MOST_IDS) return 0;
  int is_new = !listed_in[id] || listed_in[id] + 1 < listing;
  listed_in[id] = listing;
  return is_new;
}

static void add_if_descendant(pid_t id) {
  struct descendant found = {.id = id};
  if (find(id) || procfs_process(id, &found.stat) || clock_getcpuclockid(id, &found.clock)) return;
  if (mark(found.stat.parent)) add_if_descendant(found.stat.parent); /* ids wrap around */
  if (found.stat.parent != root && !find(found.stat.parent)) return;
  descendants = resize(descendants, count + 1, sizeof *descendants);
  descendants[count++] = found;
}

static void list_processes(DIR *proc, int adds) {
  listing++;
  listed = 0;
  rewinddir(proc);
  for (struct dirent *entry; (entry = readdir(proc)); listed++)
    if (mark(atoi(entry->d_name)) && adds) add_if_descendant(atoi(entry->d_name));
}

/* Whether any process or thread has started since the last call: loadavg ends with the newest id. */
static int has_any_started(int loadavg) {
  static int last;
  char text[128] = "";
  const char *word = pread(loadavg, text, sizeof text - 1, 0) > 0 ? strrchr(text, ' ') : NULL;
  int before = last;
  last = word ? atoi(word) : 0;
  return !last || last != before;
}

/* Notices an exec. A process that was only forked works for its parent's execution. */
static void identify(struct descendant *process, const struct process_stat *stat) {
  char exe[PATH_SIZE];
  if (!stat->stack || procfs_link(process->id, "exe", exe)) return; /* ending, or not ours to read */
  if (process->execution && stat->stack == process->stat.stack &&
      stat->has_execed == process->stat.has_execed && execution_is_of(process->execution, exe))
    return;
  process->stat = *stat;
  execution_leave(process->execution);
  const struct descendant *parent = stat->has_execed ? NULL : find(stat->parent);
  process->execution = parent && parent->execution && execution_is_of(parent->execution, exe)
                           ? execution_join(parent->execution)
                           : execution_begin(process->id, exe);
}

/* Returns whether the process still exists. */
static int update(struct descendant *process) {
  double cpu = read_clock(process->clock);
  if (cpu == process->cpu) return 1;
  struct process_stat stat;
  if (cpu < 0 || procfs_process(process->id, &stat) || stat.start_time != process->stat.start_time) return 0;
  identify(process, &stat);
  if (process->execution) execution_add_cpu(process->execution, process->id, cpu - process->cpu);
  process->cpu = cpu;
  return 1;
}

static void update_all(void) {
  for (size_t i = 0; i < count;) {
    if (update(descendants + i)) {
      i++;
    } else { /* the order stays, so that parents come before their children */
      execution_leave(descendants[i].execution);
      memmove(descendants + i, descendants + i + 1, (--count - i) * sizeof *descendants);
    }
  }
}

/* Stops following the processes that outlive the command, and returns their CPU seconds so far. */
static double leave_daemons(void) {
  double cpu = 0;
  for (size_t i = 0; i < count; i++) {
    struct process_stat stat;
    cpu += descendants[i].cpu + (procfs_process(descendants[i].id, &stat) ? 0 : stat.children);
    execution_leave(descendants[i].execution);
  }
  return cpu;
}

int descendants_watch(const char *folder, pid_t supervisor, pid_t program, int line) {
  root = supervisor;
  process_recordings_open(folder);
  close_others(0, (int[]){line, -1});
  for (int file = 0; file <= 2; file++) silence(file);
  setsid();
  umask(077);
  DIR *proc = opendir("/proc");
  int loadavg = open("/proc/loadavg", O_RDONLY | O_CLOEXEC);
  listed_in = calloc(MOST_IDS, sizeof *listed_in);
  if (!proc || !listed_in) return 1;
  list_processes(proc, 0);
  add_if_descendant(program);
  double cpu = 0;
  if (write_all(line, &cpu, sizeof cpu)) return 1;

  for (int ended = 0, again = 0; !ended;) {
    size_t pause = LEAST_PAUSE_MILLISECONDS + listed / LISTED_PER_MILLISECOND + count / DESCENDANTS_PER_MILLISECOND;
    ended = poll(&(struct pollfd){line, POLLIN, 0}, 1, (int)pause) > 0;
    /* An id is given out a moment before its process is listed, so the next round looks again. */
    int started = has_any_started(loadavg);
    if (started || again) list_processes(proc, 1);
    again = started;
    update_all();
  }
  if (read(line, &cpu, sizeof cpu) != sizeof cpu) return 1;
  cpu += leave_daemons();
  return process_recordings_close(cpu) || write_all(line, &cpu, sizeof cpu);
}
