/* Two workloads with plenty of branches: branchy [a|b] [ROUNDS] prints a checksum. */
#include <stdio.h>
#include <stdlib.h>

static unsigned long state = 88172645463325252ul;

static unsigned long next(void) {
  state ^= state << 13;
  state ^= state >> 7;
  return state ^= state << 17;
}

__attribute__((noinline)) unsigned long rare(unsigned long x) { return x * 31 + next() % 7; }

#define STAGE(name, modulus)                                    \
  __attribute__((noinline)) unsigned long name(unsigned long x) { \
    if (next() % (modulus) == 0) x = rare(x) + (modulus);       \
    if (next() % 16 != 0) x = rare(x ^ (modulus)) ^ 5;          \
    else x = rare(rare(x));                                     \
    if (next() % 64 == 0) x = rare(x + 1) * 3;                  \
    return x + 1;                                               \
  }

STAGE(a1, 11) STAGE(a2, 13) STAGE(a3, 17) STAGE(b1, 19) STAGE(b2, 23) STAGE(b3, 29)

static unsigned long (*const stages[2][3])(unsigned long) = {{a1, a2, a3}, {b1, b2, b3}};

int main(int argc, char **argv) {
  int workload = argc > 1 && argv[1][0] == 'b';
  long rounds = argc > 2 ? atol(argv[2]) : 1000;
  unsigned long sum = 0;
  for (long i = 0; i < rounds; i++) sum = stages[workload][i % 3](sum);
  printf("%lu\n", sum);
  return 0;
}
