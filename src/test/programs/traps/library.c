/* A shared library for host.c. */
#include "counted.h"

static COUNTED(in_constructor)
static COUNTED(in_library)

__attribute__((constructor)) static void construct(void) { REPEAT(5, in_constructor); }

unsigned long library_work(int times) {
  REPEAT(times, in_library);
  return total;
}

#ifdef RUNNABLE /* as libc.so.6 is */
const char interpreter[] __attribute__((section(".interp"))) = "/lib64/ld-linux-x86-64.so.2";
#endif
