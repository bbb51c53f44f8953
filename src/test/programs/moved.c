/* Code that BOLT splits, folds and leaves in place. Linked with itself, so names repeat. */
#include <stdio.h>
#include <stdlib.h>

#define KEPT __attribute__((noipa))

#ifdef SECOND
/* The constants let a test recognise each function's bytes wherever they go. */
KEPT static unsigned namesake(unsigned x) { return x ^ 0x22222222; }
KEPT unsigned second(unsigned x) { return namesake(x) + 1; }
#else
unsigned second(unsigned x);
KEPT static unsigned namesake(unsigned x) { return x ^ 0x11111111; }
KEPT unsigned twin_a(unsigned x) { return x ^ 0x33333333; }
KEPT unsigned twin_b(unsigned x) { return x ^ 0x33333333; }
KEPT unsigned unused(unsigned x) { return x ^ 0x44444444; }

KEPT unsigned split(unsigned x) {
  if (x > 7000000) {
    printf("%u %u %u\n", x ^ 0x55555555, x * 3, x * 5);
    fflush(stdout);
  }
  return x ^ 0x66666666;
}

/* GCC moves the call to a part of its own, which a conditional jump enters. */
KEPT unsigned guarded(unsigned x) {
  if (x == 8000000) {
    abort();
  }
  return x ^ 0x77777777;
}

int main(void) {
  unsigned sum = 0;
  for (unsigned i = 0; i < 1000; i++) {
    sum += second(i) + twin_a(i) + twin_b(i) + split(i) + guarded(i);
    sum += i % 100 ? 0 : namesake(i);
  }
  printf("%u\n", sum);
  return 0;
}
#endif
