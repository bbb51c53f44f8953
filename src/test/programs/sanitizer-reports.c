/* Linked into the sanitizer build of wellworn-native. Many of that tool's processes have closed their
 * descriptors or changed their root, so the reports go to a file that is mapped before main runs. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SIZE = 1 << 16 };

static char *reports;

/* The tool's processes are short-lived and do not free. Limits and signal stacks are the program's. */
const char *__asan_default_options(void) {
  return "detect_leaks=0:disable_coredump=0:use_sigaltstack=0:detect_stack_use_after_return=1";
}

__attribute__((no_sanitize("address", "undefined"))) void __sanitizer_on_print(const char *text) {
  for (int at = 0; reports && *text && at < SIZE; at++)
    if (!reports[at]) reports[at] = *text++;
}

__attribute__((constructor)) static void map_reports(int argc, char **argv) {
  int file = open(getenv("SANITIZER_REPORTS") ?: "", O_RDWR | O_CLOEXEC);
  reports = mmap(NULL, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (reports == MAP_FAILED || close(file)) abort();

  /* Bugs for the test of this file itself, in a process that has no descriptors left. */
  if (argc < 2 || strncmp(argv[1], "plant-", 6)) return;
  for (file = 0; file < 64; file++) close(file);
  volatile int most = 0x7fffffff;
  _exit(strcmp(argv[1], "plant-overflow") ? strdup(argv[1])[strlen(argv[1]) + 1] : most + argc);
}
