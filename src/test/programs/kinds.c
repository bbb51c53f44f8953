/* Two kinds of work that take opposite sides of every branch in more code than an L1 cache holds, so
 * that each gains from a layout of its own: kinds --left|--right ROUNDS. kinds --where prints the
 * executable's path. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static volatile unsigned long sum;
static volatile int left;

#define FORK(n) if (left) sum += (n); else sum ^= (n);
#define ONE(n) __attribute__((noinline)) void step##n(void) { FORK(1##n) FORK(2##n) }
#define TEN(F, n) F(n##0) F(n##1) F(n##2) F(n##3) F(n##4) F(n##5) F(n##6) F(n##7) F(n##8) F(n##9)
#define HUNDRED(F, n) TEN(F, n##0) TEN(F, n##1) TEN(F, n##2) TEN(F, n##3) TEN(F, n##4) \
  TEN(F, n##5) TEN(F, n##6) TEN(F, n##7) TEN(F, n##8) TEN(F, n##9)
#define ALL(F) HUNDRED(F, 1) HUNDRED(F, 2) HUNDRED(F, 3) HUNDRED(F, 4) HUNDRED(F, 5) HUNDRED(F, 6) \
  HUNDRED(F, 7)
#define CALL(n) step##n();

ALL(ONE)

int main(int argc, char **argv) {
  char self[4096] = "";
  if (argc > 1 && !strcmp(argv[1], "--where"))
    return readlink("/proc/self/exe", self, sizeof self - 1) < 0 || puts(self) < 0;
  left = argc > 1 && !strcmp(argv[1], "--left");
  for (int round = argc > 2 ? atoi(argv[2]) : 1; round > 0; round--) { ALL(CALL) }
  printf("%lu\n", sum);
  return 0;
}
