/* Prints the names of the functions on its stack, from a hot path, or with an argument from a path
 * that a rewrite splits off. Link it with -rdynamic. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <execinfo.h>
#include <stdio.h>

#include "counted.h"

COUNTED(busy)

APART void inner(int depth) {
  void *frames[16];
  int count = backtrace(frames, 16);
  Dl_info found;
  printf("%d frames at depth %d\n", count, depth);
  if (dladdr(frames[0], &found)) puts(found.dli_sname ? found.dli_sname : "?");
}

APART void outer(int rounds, int rare) {
  for (int i = 0; i < rounds; i++) {
    busy(i);
    if (rare && i == 7) inner(i), busy(-i);
  }
  inner(rounds);
  busy(0);
}

int main(int argc, char **argv) {
  (void)argv;
  outer(42, argc > 1);
  return total == 0;
}
