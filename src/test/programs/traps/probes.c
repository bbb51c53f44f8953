/* Has a probe for tracers at the very start of a function, where a release puts a jump. */
#include <stdio.h>
#include <sys/sdt.h>

#include "counted.h"

APART long traced(long value) {
  DTRACE_PROBE1(traps, entered, value);
  for (int i = 0; i < value; i++) total = total * 3 + 1;
  return value + 1;
}

int main(void) {
  for (long i = 0; i < 3; i++) total += (unsigned long)traced(i + 40);
  printf("%lu\n", total);
}
