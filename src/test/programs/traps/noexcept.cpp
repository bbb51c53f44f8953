// With an argument, an exception meets a noexcept function, which must end the program.
#include <cstdio>
#include <cstdlib>
#include <exception>

#include "counted.h"

APART static void risky(int i) {
  if (i < 0) throw i;
  total += i;
}

APART static void careful(int i) noexcept {
  for (int k = 0; k < 9; k++) risky(i + k), risky(i * k), risky(i - k * i / 8);
  total = total * 3 % 1009;
}

int main(int argc, char **) {
  std::set_terminate([] {
    std::puts("terminated");
    std::exit(3);
  });
  void (*volatile call)(int) = careful;
  try {
    for (int i = 0; i < 100; i++) call(argc > 1 && i == 50 ? -1 : i);
  } catch (int) {
    std::puts("caught");
  }
  std::printf("%lu\n", total);
}
