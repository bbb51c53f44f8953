/* Splits the work of kinds.c between an executable and a library, each of which has a copy of it.
 *
 * With the further arguments SIZE and "original" or "release", that one of the two also wastes CPU
 * time, so that a timing has a known result. The original is the executable that has this size. */
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

int own_main(int argc, char **argv), library_main(int argc, char **argv);

int main(int argc, char **argv) {
  struct stat self;
  int status = own_main(argc, argv) | library_main(argc, argv);
  if (argc > 4 && stat("/proc/self/exe", &self) == 0 &&
      (self.st_size == atol(argv[3])) == (argv[4][0] == 'o'))
    for (clock_t until = 3 * clock(); clock() < until;)
      for (volatile int i = 0; i < 100000; i++) {}
  return status;
}
