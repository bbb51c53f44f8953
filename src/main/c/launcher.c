/* The launcher, which `install` puts at a program's path when each start must choose among several
 * executables. It replaces itself with one, so process id, arguments, environment, descriptors and
 * signals are the program's own.
 * Whatever is missing or damaged, it falls back on the original. No C library is used.
 *
 * Beside DIR/NAME it finds, as Sidecars.java lays them out:
 *   DIR/.NAME.wellworn/plan      what to start
 *   DIR/.NAME.wellworn/0/NAME    a link to the original, DIR/.NAME.wellworn-0 */
#include "own_original.h"
#include "recorder.h"
#include "recorder_start.h"
#include "route.h"

/* Filled in by Launcher.java. */
struct stamp {
  uint32_t owner;
  char path[PATH_SIZE];
  char stored_original[PATH_SIZE];
  uint32_t original_offset, original_size; /* where in this file the original is */
};
__attribute__((used, section(".wellworn.stamp"))) const struct stamp wellworn_stamp = {0};

static struct plan plan;

/* Hides the stamp's compile-time contents from the optimiser. */
static const struct stamp *read_stamp(void) {
  const struct stamp *stamp = &wellworn_stamp;
  __asm__("" : "+r"(stamp));
  return stamp;
}

/* DIR/.NAME.wellworn and then `suffix`, with DIR taken from `beside`. */
static char *sidecar(char *buffer, const char *beside, const char *name, const char *suffix) {
  buffer[0] = 0;
  text_append(buffer, beside);
  buffer[text_base_name(buffer) - buffer] = 0;
  return text_append(text_append(text_append(text_append(buffer, "."), name), ".wellworn"), suffix);
}

static void try_plan(const char *plan_path, uint32_t owner, char **argv, char **envp) {
  if (!plan_load(&plan, plan_path, owner)) return;
  if (sys(SYS_geteuid) == owner && sys(SYS_getuid) == owner &&
      announce_start(&plan, plan_path, owner, argv, envp) == ANSWER_IN_PLACE) {
    const char *instrumented = plan_executable(plan_text(&plan, "in-place"), owner);
    if (instrumented) sys(SYS_execve, instrumented, argv, envp);
  }
  const char *release = route(&plan, argv, owner);
  if (release) sys(SYS_execve, release, argv, envp);
}

__attribute__((used)) static void launch(long *stack) {
  const struct stamp *stamp = read_stamp();
  char **argv = (char **)(stack + 1), **envp = argv + stack[0] + 1;
  const char *name = text_base_name(stamp->path);
  char self[PATH_SIZE], path[PATH_SIZE];
  long length = sys(SYS_readlink, "/proc/self/exe", self, sizeof self - 1);
  self[length < 0 ? 0 : length] = 0;

  /* A copy stays the program that was copied, and must find its new surroundings. */
  sidecar(path, self, name, "-0");
  if (length > 0 && !is_one_file(self, stamp->path))
    start_own_original(self, path, stamp->original_offset, stamp->original_size, argv, envp);

  try_plan(sidecar(path, stamp->path, name, "/plan"), stamp->owner, argv, envp);
  sys(SYS_execve, text_append(sidecar(path, stamp->path, name, "/0/"), name), argv, envp);
  long failure = sys(SYS_execve, sidecar(path, stamp->path, name, "-0"), argv, envp);
  /* `uninstall` may have deleted these since this process began. */
  start_own_original(self, path, stamp->original_offset, stamp->original_size, argv, envp);
  sys(SYS_execve, stamp->stored_original, argv, envp);

  self[0] = 0;
  text_append(text_append(self, "wellworn: cannot start the original, "), path);
  text_append_number(text_append(self, " (error "), (uint64_t)-failure);
  text_append(self, ")\n  Run 'wellworn uninstall' for this program, or reinstall the program.\n");
  sys(SYS_write, 2, self, text_length(self));
  sys(SYS_exit_group, 127);
}

__asm__(
    ".text\n"
    ".globl _start\n"
    "_start:\n"
    "  mov %rsp, %rdi\n"
    "  and $-16, %rsp\n"
    "  call launch\n");
