/* Inlined calls, nested blocks and variables that change their registers, for debuggers to show.
 * An argument makes it take the ways that it otherwise does not. */
#include <stdio.h>
#include <stdlib.h>

#include "counted.h"

__thread long per_thread = 17;

APART long checkpoint(long seen) {
  total += (unsigned long)seen;
  return seen % 5;
}

static inline long scaled(long value, int factor) {
  long product = value * factor;
  if (factor > 6) product += checkpoint(product);
  return product + 1;
}

static inline long folded(long value, int rare) {
  long sum = 0;
  for (int step = 1; step < 4; step++) {
    long part = scaled(value + step, rare ? 7 : step);
    sum += part ^ checkpoint(part);
  }
  return sum;
}

APART long chosen(int kind, long value, int rare) {
  switch (kind) {
    case 0: return folded(value, rare) + 2;
    case 1: return checkpoint(value + 3);
    case 2: return value * 9;
    case 3: return scaled(value, 8) - checkpoint(kind);
    case 4: return rare ? folded(-value, 0) : 4;
    default: abort();
  }
}

int main(int argc, char **argv) {
  (void)argv;
  long sum = 0;
  for (int i = 0; i < 10; i++) {
    int kind = argc > 1 ? 4 - i % 5 : i % 3;
    sum += chosen(kind, sum % 100 + i, argc > 1);
    per_thread++;
  }
  printf("%ld %lu %ld\n", sum, total, per_thread);
}
