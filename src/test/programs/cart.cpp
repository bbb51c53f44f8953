// A constructor with two symbols, functions in section groups, and an exception that crosses them.
#include <cstdio>
#include <stdexcept>

struct Cart {
  int total;
  __attribute__((noinline)) explicit Cart(int start) : total(start) {}
  __attribute__((noinline)) void add(int price) {
    if (total > 5000) throw std::length_error("full");
    total += price;
  }
};

int main(int argc, char **) {
  Cart cart(argc);
  try {
    for (;;) cart.add(argc);
  } catch (const std::length_error &full) {
    std::printf("%s at %d\n", full.what(), cart.total);
  }
}
