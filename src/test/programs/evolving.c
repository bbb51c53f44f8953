/* A program in two versions: -DNEXT adds branches, renames a function and shifts all code. */
#include <stdio.h>
#include <stdlib.h>

#define APART __attribute__((noinline))

static volatile unsigned long noise;

#ifdef NEXT
#define mix stir
APART unsigned long added(unsigned long x) {
  if (x % 5 == 0) noise += x;
  return x + noise % 2;
}
#endif

static APART unsigned long mix(unsigned long x) {
  if (x % 3 == 0) noise ^= x * 7;
  if (x % 11 == 0) noise += x >> 3;
  return x * 6364136223846793005ul + 1442695040888963407ul;
}

APART unsigned long step(unsigned long x) {
#ifdef NEXT
  if (x % 7 == 3) noise += added(x);
#endif
  if (x == 12345) puts("never");
  switch ((x >> 33) % 6) {
    case 0: noise += 3; break;
    case 1: noise *= 5; break;
    case 2: noise ^= x; break;
    case 3: noise -= x % 13; break;
    case 4: noise >>= 1; break;
  }
  return mix(x) + 1;
}

int main(int argc, char **argv) {
  unsigned long x = 1;
  for (long rounds = argc > 1 ? atol(argv[1]) : 5000; rounds > 0; rounds--) x = step(x);
#ifdef NEXT
  puts("next");
#else
  puts("first");
#endif
  return x == 0;
}
