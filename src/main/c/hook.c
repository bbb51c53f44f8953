/* The start hook, which `install` adds to the executable that it puts at a program's path. It runs in
 * place of the entry point, counts the start, may start a recorder, and goes on to the real entry point.
 *
 * It must leave no trace in the program. So it has no writable data, works on a stack of its own, and keeps
 * the two registers that have a meaning at an entry point. No C library is used. */
#include <sys/mman.h>
#include <sys/prctl.h>

#include "recorder_start.h"
#include "shared_plan.h"

/* HookedCopy.java puts this after the code. It has the form of a plan, with these keys:
 *   entry           how far the real entry point lies before the stamp
 *   path, owner     where the file is installed, and whose store it comes from
 *   release         which release this file is
 *   plan            the owner's plan
 *   shared-plan     the plan for all other users, if their runs are recorded */
extern const struct plan wellworn_stamp __attribute__((visibility("hidden")));

#define STACK_SIZE 0x40000
#define TEXT(value) #value
#define NUMBER(value) TEXT(value)

__attribute__((used)) static void announce(long *stack) {
  const struct plan *stamp = &wellworn_stamp;
  uint32_t owner = (uint32_t)plan_number(stamp, "owner");
  const char *path = plan_text(stamp, sys(SYS_getuid) == owner ? "plan" : "shared-plan");
  /* A process that has gained rights by its start is not dumpable. A copy is just the program. */
  if (!*path || sys(SYS_prctl, PR_GET_DUMPABLE) != 1 || sys(SYS_getuid) != sys(SYS_geteuid) ||
      !is_one_file("/proc/self/exe", plan_text(stamp, "path")))
    return;
  struct plan plan;
  if (!plan_load(&plan, path, owner) || plan_number(&plan, "release") != plan_number(stamp, "release")) return;
  shared_plan_complete(&plan);
  char **argv = (char **)(stack + 1);
  announce_start(&plan, path, owner, argv, argv + stack[0] + 1);
}

__attribute__((used)) static const char *real_entry(void) {
  return (const char *)&wellworn_stamp - plan_number(&wellworn_stamp, "entry");
}

__asm__(
    ".text\n"
    ".globl _start\n"
    "_start:\n"
    "  endbr64\n"
    "  mov %rsp, %r12\n"
    "  mov %rdx, %r13\n"
    "  mov $" NUMBER(SYS_mmap) ", %eax\n"
    "  xor %edi, %edi\n"
    "  mov $" NUMBER(STACK_SIZE) ", %esi\n"
    "  mov $" NUMBER(PROT_READ | PROT_WRITE) ", %edx\n"
    "  mov $" NUMBER(MAP_PRIVATE | MAP_ANONYMOUS) ", %r10d\n"
    "  mov $-1, %r8\n"
    "  xor %r9d, %r9d\n"
    "  syscall\n"
    "  test %rax, %rax\n"
    "  js 1f\n"
    "  mov %rax, %r14\n"
    "  lea " NUMBER(STACK_SIZE) "(%rax), %rsp\n"
    "  mov %r12, %rdi\n"
    "  call announce\n"
    "  mov %r12, %rsp\n"
    "  mov $" NUMBER(SYS_munmap) ", %eax\n"
    "  mov %r14, %rdi\n"
    "  mov $" NUMBER(STACK_SIZE) ", %esi\n"
    "  syscall\n"
    "1:\n"
    "  call real_entry\n"
    "  mov %r13, %rdx\n"
    "  jmp *%rax\n");
