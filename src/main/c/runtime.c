/* The runtime that BOLT links into an instrumented copy, in place of its own.
 *
 * BOLT's runtime writes a profile when the program calls exit(). This one maps the counters onto a
 * file at the start and never writes anything, so the counts survive _exit, exec, fatal signals and
 * closed descriptors, forked processes share them, and a server's can be read while it runs. With
 * no file to map, the program runs uncounted.
 *
 * The file holds BOLT's counters, padded to whole pages, and then a hash table of indirect calls
 * that fills the rest. Counters.java reads it. */
#include <fcntl.h>
#include <sys/mman.h>

#include "sys.h"

#pragma GCC visibility push(hidden)

extern uint64_t __bolt_instr_locations[];
extern uint32_t __bolt_num_counters;
extern char __bolt_instr_filename[];
extern void (*__bolt_ind_call_counter_func_pointer)(void);
extern void (*__bolt_ind_tailcall_counter_func_pointer)(void);
void wellworn_call_entry(void);
void wellworn_tail_call_entry(void);

enum { PAGE = 4096, MOST_PROBES = 64, MOST_ANCESTORS = 16, STAT_PREFIX = 64, NO_SITE = 1 };

/* The key is the call site's number plus one, above the target's distance from the counters.
 * A distance of 0 stands for a target outside the program. The first slot belongs to no site, and
 * counts the calls that found no free slot. */
struct indirect_call {
  uint64_t key, count;
};

static struct indirect_call *table;
static uint64_t table_mask;

void wellworn_count_indirect(uint64_t target, uint64_t site) {
  int64_t distance = (int64_t)(target - (uint64_t)__bolt_instr_locations);
  uint64_t key = (site + 1) << 32 | (distance == (int32_t)distance ? (uint32_t)distance : 0);
  uint64_t hash = key * 0x9e3779b97f4a7c15u >> 32;
  for (uint64_t probe = 0; probe < MOST_PROBES; probe++) {
    struct indirect_call *slot = &table[(hash + probe) & table_mask];
    uint64_t held = __atomic_load_n(&slot->key, __ATOMIC_RELAXED);
    if (held == 0) held = __sync_val_compare_and_swap(&slot->key, 0, key);
    if (held == 0 || held == key) {
      __atomic_fetch_add(&slot->count, 1, __ATOMIC_RELAXED);
      return;
    }
  }
  __atomic_fetch_add(&table->count, 1, __ATOMIC_RELAXED);
}

static long open_for_process(long pid) {
  char path[PATH_SIZE];
  path[0] = 0;
  text_append_number(text_append(text_append(path, __bolt_instr_filename), "/"), (uint64_t)pid);
  return sys(SYS_open, path, O_RDWR | O_CLOEXEC);
}

/* Returns 0 if it is not known. The line reads "PID (NAME) STATE PARENT", with any NAME. */
static long parent_of(long pid) {
  char text[PATH_SIZE];
  text[0] = 0;
  text_append(text_append_number(text_append(text, "/proc/"), (uint64_t)pid), "/stat");
  long file = sys(SYS_open, text, O_RDONLY | O_CLOEXEC);
  if (file < 0) return 0;
  long end = sys(SYS_read, file, text, STAT_PREFIX);
  sys(SYS_close, file);
  if (end < STAT_PREFIX) return 0;
  text[end] = 0;
  while (end > 0 && text[end] != ')') end--;
  const char *parent = text + end + sizeof ") S";
  return end + (long)sizeof ") S" < STAT_PREFIX ? (long)text_take_number(&parent) : 0;
}

/* The sandbox has the file at a fixed place. Outside it, the file is named after the recorded
 * process. That is an ancestor when a program starts a copy of itself, or when a script starts the
 * program that loads a library. */
static long open_counters(void) {
  long file = sys(SYS_open, "/dev/wellworn/counters", O_RDWR | O_CLOEXEC);
  if (file < 0) file = open_for_process(sys(SYS_getpid));
  long pid = sys(SYS_getppid);
  for (int up = 0; file < 0 && pid > 0 && up < MOST_ANCESTORS; up++, pid = parent_of(pid))
    file = open_for_process(pid);
  return file;
}

void wellworn_setup(void) {
  long file = open_counters();
  if (file < 0) return;
  long counters_size = ((long)__bolt_num_counters * 8 + PAGE - 1) / PAGE * PAGE;
  long size = sys(SYS_lseek, file, 0, SEEK_END);
  uint64_t slots = (uint64_t)(size - counters_size) / sizeof *table;
  long shared = -1;
  if (size > counters_size && (slots & (slots - 1)) == 0)
    shared = sys(SYS_mmap, 0, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (shared > 0) {
    /* A library's constructor may have called into the program already. */
    for (uint32_t i = 0; i < __bolt_num_counters; i++)
      if (__bolt_instr_locations[i])
        __atomic_fetch_add((uint64_t *)shared + i, __bolt_instr_locations[i], __ATOMIC_RELAXED);
    sys(SYS_mmap, __bolt_instr_locations, counters_size, PROT_READ | PROT_WRITE,
        MAP_SHARED | MAP_FIXED, file, 0);
    table = (struct indirect_call *)(shared + counters_size);
    table_mask = slots - 1;
    table->key = NO_SITE;
    __bolt_ind_call_counter_func_pointer = wellworn_call_entry;
    __bolt_ind_tailcall_counter_func_pointer = wellworn_tail_call_entry;
  }
  sys(SYS_close, file);
}

/* BOLT enters these routines with live values in all registers. For an indirect call it has pushed
 * the target, the site, a return address unless it is a tail call, and the flags. */
__asm__(
    ".macro save\n"
    "  .irp r, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11\n push %\\r\n .endr\n"
    ".endm\n"
    ".macro restore\n"
    "  .irp r, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax\n pop %\\r\n .endr\n"
    ".endm\n"
    ".macro count site\n"
    "  save\n"
    "  mov 72+\\site+8(%rsp), %rdi\n"
    "  mov 72+\\site(%rsp), %rsi\n"
    "  call wellworn_count_indirect\n"
    "  restore\n"
    "  ret\n"
    ".endm\n"
    ".text\n"
    ".globl __bolt_instr_start, __bolt_instr_fini, wellworn_call_entry, wellworn_tail_call_entry\n"
    "__bolt_instr_start:\n"
    "  save\n"
    "  call wellworn_setup\n"
    "  restore\n"
    "  jmp __bolt_start_trampoline\n"
    "__bolt_instr_fini:\n"
    "  jmp __bolt_fini_trampoline\n"
    "wellworn_call_entry:\n"
    "  count 24\n"
    "wellworn_tail_call_entry:\n"
    "  count 16\n");
