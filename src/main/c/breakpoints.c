#include "breakpoints.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/user.h>

#include "files.h"

static const char *file;
static uint64_t *list, *hits;
static size_t count, hit_count;
static char *was_hit;

int breakpoints_load(int folder, const char *path) {
  size_t size;
  list = (uint64_t *)read_file(folder, "breakpoints", &size);
  file = realpath(path, NULL);
  if (!list || !file) return -1;
  count = size / sizeof *list;
  hits = resize(NULL, count + 1, sizeof *hits);
  was_hit = calloc(count + 1, 1);
  return !was_hit;
}

static int compare_offsets(const void *offset, const void *entry) {
  uint64_t one = *(const uint64_t *)offset, other = *(const uint64_t *)entry >> 8;
  return (one > other) - (one < other);
}

static int remove_breakpoint(pid_t thread, const struct mapping *code, uint64_t entry) {
  uint64_t distance = (entry >> 8) - code->offset, address = code->start + distance;
  if (distance >= code->end - code->start) return -1;
  errno = 0;
  long word = ptrace(PTRACE_PEEKTEXT, thread, address & ~7ul, 0);
  unsigned char *byte = (unsigned char *)&word + address % 8;
  if (errno) return -1;
  if (*byte != 0xcc) return 0; /* another thread of the process was first */
  *byte = (unsigned char)entry;
  return (int)ptrace(PTRACE_POKETEXT, thread, address & ~7ul, word);
}

int breakpoints_step_back(struct thread_breakpoints *state, pid_t thread) {
  struct user_regs_struct registers;
  siginfo_t signal;
  if (ptrace(PTRACE_GETSIGINFO, thread, 0, &signal) || signal.si_code != SI_KERNEL ||
      ptrace(PTRACE_GETREGS, thread, 0, &registers))
    return 0;
  uint64_t address = --registers.rip;
  if (address < state->code.start || address >= state->code.end) {
    struct mapping code;
    char path[PATH_SIZE];
    if (procfs_mapping(thread, address, &code, path) || strcmp(path, file)) return 0;
    state->code = code;
  }
  uint64_t offset = address - state->code.start + state->code.offset;
  uint64_t *entry = bsearch(&offset, list, count, sizeof *list, compare_offsets);
  if (!entry || remove_breakpoint(thread, &state->code, *entry)) return 0;
  if (!was_hit[entry - list]) hits[hit_count++] = *entry;
  was_hit[entry - list] = 1;
  /* Removing what other processes have hit is much cheaper than letting this one hit it again. */
  while (state->removed < hit_count) remove_breakpoint(thread, &state->code, hits[state->removed++]);
  return ptrace(PTRACE_SETREGS, thread, 0, &registers) == 0;
}

int breakpoints_write_hits(int folder) {
  return write_file(folder, "hits", hits, hit_count * sizeof *hits);
}
