// Physical units checked while compiling: templates, concepts and constant evaluation.
#include <concepts>
#include <ratio>
#include <utility>

namespace units_N {
template <int Length, int Time, class Scale = std::ratio<1>> struct Quantity {
  double value;
  template <class To> constexpr Quantity<Length, Time, To> in() const {
    using Factor = std::ratio_divide<Scale, To>;
    return {value * Factor::num / Factor::den};
  }
  constexpr Quantity operator+(Quantity other) const { return {value + other.value}; }
};

template <int L1, int T1, class S1, int L2, int T2, class S2>
constexpr auto operator/(Quantity<L1, T1, S1> a, Quantity<L2, T2, S2> b) {
  return Quantity<L1 - L2, T1 - T2, std::ratio_divide<S1, S2>>{a.value / b.value};
}

template <class T> concept Measured = requires(T t) { { t.value } -> std::convertible_to<double>; };
constexpr auto total(Measured auto... parts) { return (parts + ...); }

template <std::size_t... Leg> constexpr auto speeds(std::index_sequence<Leg...>) {
  auto speed = [](auto distance) {
    return (distance / Quantity<0, 1, std::ratio<3600>>{2}).template in<std::ratio<1>>();
  };
  return total(speed(Quantity<1, 0, std::ratio<1000 * (Leg + 1)>>{36})...);
}

consteval std::pair<int, int> longest_chain(int limit) {
  std::pair best{0, 0};
  for (int start = 1; start < limit; start++) {
    int steps = 0;
    for (long n = start; n != 1; steps++) n = n % 2 ? 3 * n + 1 : n / 2;
    if (std::pair{steps, start} > best) best = {steps, start};
  }
  return best;
}

static_assert(speeds(std::make_index_sequence<6>()).value > 100);
static_assert(longest_chain(20).second == 19);
double average() { return speeds(std::make_index_sequence<3>()).value; }
}
