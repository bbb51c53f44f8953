// Throws through a destructor and a rethrow, from hot code and from code that no test run reaches
// without an argument.
#include <cstdio>
#include <stdexcept>
#include <string>

#include "counted.h"

extern "C" {
COUNTED(attempted)
COUNTED(unwound)
COUNTED(caught)
}

struct Guard {
  int i;
  ~Guard() { unwound(i); }
};

APART static void attempt(int i, bool rare) {
  Guard guard{i};
  attempted(i);
  if (rare && i % 7 == 0) throw i;
  if (i % 4 == 0) throw std::runtime_error("a fourth");
}

APART static void relay(int i, bool rare) {
  try {
    attempt(i, rare);
  } catch (int number) {
    throw std::logic_error(std::to_string(number));
  }
}

int main(int argc, char **) {
  for (int i = 0; i < 100; i++) {
    try {
      relay(i, argc > 1);
    } catch (const std::exception &error) {
      caught(i);
      total += error.what()[0];
    }
  }
  std::printf("%lu\n", total);
}
