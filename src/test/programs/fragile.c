/* The work of kinds.c, and three ways to crash. With --rewritten it crashes only once BOLT has moved
 * its code, as a miscompiled release would. With --always it crashes in any layout. It also
 * crashes while the file "bad-luck" exists, which stands for a cause that no replay repeats. */
#include <signal.h>

#define main kinds_main
#include "kinds.c"
#undef main

/* BOLT adds this section to every release, and the names of sections lie near the end. */
static int is_rewritten(void) {
  static char bytes[1 << 19], mark[] = "?note.bolt_bat";
  FILE *self = fopen("/proc/self/exe", "r");
  size_t size =
      self && !fseek(self, -(long)sizeof bytes, SEEK_END) ? fread(bytes, 1, sizeof bytes, self) : 0;
  mark[0] = '.';
  for (size_t at = 0; at + sizeof mark < size; at++)
    if (!memcmp(bytes + at, mark, sizeof mark)) return 1;
  return 0;
}

int main(int argc, char **argv) {
  const char *last = argv[argc - 1];
  if (!strcmp(last, "--always") || (!strcmp(last, "--rewritten") && is_rewritten())) raise(SIGSEGV);
  if (!access("bad-luck", F_OK)) raise(SIGSEGV);
  for (volatile int spins = strcmp(last, "--busier") ? 0 : 60; spins > 0; spins--) {}
  return kinds_main(argc, argv);
}
