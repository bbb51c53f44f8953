/* A hot function that GCC splits, with a jump table that reaches into its .cold part. An argument
 * sends it there. */
#include <stdio.h>

#include "counted.h"

COUNTED(usual)
COUNTED(other)

__attribute__((cold)) APART static void complain(int i) { printf("odd %d\n", i); }

APART long classify(int kind, int i) {
  long value = i;
  switch (kind) {
    case 0: usual(i); return value + 1;
    case 1: usual(i); value *= 3; break;
    case 2: other(i); value ^= 5; break;
    case 3: other(i); value -= 7; break;
    case 4: complain(i); value = -value; break;
    case 5: complain(-i); value += 11; break;
  }
  return value * value;
}

int main(int argc, char **argv) {
  (void)argv;
  long sum = 0;
  for (int i = 0; i < 120; i++) sum += classify(i % (argc > 1 ? 6 : 4), i);
  printf("%ld %lu\n", sum, total);
}
