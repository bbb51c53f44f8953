/* A library for host.c that calls its own exported functions. With -DOTHER it is another library,
 * which takes their place when it is preloaded. */
#include "counted.h"

#ifdef OTHER
int through_stub(int i) { return i + 1000; }
int both_ways(int i) { return i + 2000; }
int cannot_move(int i) { return i + 3000; }
#else
APART int through_stub(int i) { return i % 3 ? i : -i; }
APART int both_ways(int i) { return i * 5 + 1; }
APART __attribute__((section("fixed"))) int cannot_move(int i) { return i ^ 9; }
static int own(int i) __attribute__((alias("both_ways")));

unsigned long library_work(int times) {
  for (int i = 0; i < times; i++) total += through_stub(i) + both_ways(i) + own(i) + cannot_move(i);
  return total;
}
#endif
