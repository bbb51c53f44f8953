/* Calls library.c, to which it is linked, or with -DLOAD which it loads twice by the name in
 * argv[1]. With SHOW_LIBRARY set, it prints the file that the loader chose. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

unsigned long library_work(int times);

static void use(unsigned long (*work)(int), int times) {
  Dl_info found;
  if (getenv("SHOW_LIBRARY") && dladdr((void *)work, &found)) puts(realpath(found.dli_fname, NULL));
  else printf("%lu\n", work(times));
}

int main(int argc, char **argv) {
#ifdef LOAD
  for (int round = 0; round < 2; round++) {
    void *library = dlopen(argv[argc - 1], RTLD_NOW);
    if (!library) return puts(dlerror()), 1;
    use((unsigned long (*)(int))dlsym(library, "library_work"), 35);
    dlclose(library);
  }
#else
  (void)argc, (void)argv;
  use(library_work, 70);
#endif
}
