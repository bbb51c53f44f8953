// A switch whose table reaches into the .cold part, in a function that also catches. An argument
// makes it throw.
#include <cstdio>

#include "counted.h"

extern "C" {
COUNTED(usual)
}

__attribute__((cold)) APART static void complain(int i) { std::printf("odd %d\n", i); }

APART static void check(int i, bool rare) {
  if (rare && i % 5 == 0) throw i;
}

APART long classify(int kind, int i, bool rare) {
  long value = i;
  try {
    switch (kind) {
      case 0: usual(i); return value + 1;
      case 1: check(i, rare); value *= 3; break;
      case 2: usual(i); value ^= 5; break;
      case 3: check(-i, rare); value -= 7; break;
      case 4: complain(i); value = -value; break;
      case 5: complain(-i); value += 11; break;
    }
  } catch (int number) {
    return number;
  }
  return value * value;
}

int main(int argc, char **) {
  long sum = 0;
  for (int i = 0; i < 120; i++) sum += classify(i % (argc > 1 ? 6 : 4), i, argc > 1);
  std::printf("%ld %lu\n", sum, total);
}
