#include "reference.hpp"

#include <triqs_anacont/pade/pade.hpp>

using namespace reference;
using triqs_anacont::Thiele;

namespace {

Numbers values_of(const Thiele &fraction, const Numbers &z) {
  const int count = int(z.size());
  Numbers numerator(count), denominator(count);
  std::vector<int> exponent(count);
  fraction.evaluate(count, z.data(), numerator.data(), denominator.data(), exponent.data());
  return tabulate(count, [&](int i) { return numerator[i] / denominator[i]; });
}

} // namespace

TEST_CASE("Thiele's fraction recovers a rational function with its poles and zeros") {
  const Numbers zeros{{-0.3, -0.1}, {0.4, -0.2}}, poles{{-0.8, -0.2}, {0.1, -0.1}, {0.7, -0.3}};
  const auto numerator = [&](Number z) { return 0.1 * (z - zeros[0]) * (z - zeros[1]); };
  const auto exact = [&](Number z) { return numerator(z) / ((z - poles[0]) * (z - poles[1]) * (z - poles[2])); };
  const Numbers residues = tabulate(3, [&](int k) {
    return numerator(poles[k]) / ((poles[k] - poles[(k + 1) % 3]) * (poles[k] - poles[(k + 2) % 3]));
  });
  const Numbers z = tabulate(6, [](int n) { return Number(0, (2 * n + 1) / 11.0); });
  const Numbers axis = each(linspace(-1, 1, 41), [](double w) { return Number(w); });

  // Going from six points to the poles costs at most six of the sixteen digits.
  const Thiele fraction(6, z.data(), each(z, exact).data());
  CHECK(fraction.length() == 6);
  CHECK(difference(values_of(fraction, axis), each(axis, exact)) < 1e-10);
  CHECK(difference(fraction.poles(), poles) < 1e-10);
  CHECK(difference(fraction.zeros(), zeros) < 1e-10);
  CHECK(difference(fraction.residues(fraction.poles()), residues) < 1e-10);
}

TEST_CASE("Thiele's fraction goes through random values") {
  Normal normal;
  const Numbers z = tabulate(200, [](int n) { return Number(0, (n + 0.5) / 200); });
  const Numbers values = each(z, [&](Number) { return 0.3 * normal.number(); });
  CHECK(difference(values_of(Thiele(200, z.data(), values.data()), z), values) < 1e-12);
}

TEST_CASE("Thiele's fraction ends after one coefficient for a constant") {
  const Numbers z{{0, 0.1}, {0, 0.3}, {0, 0.5}}, values(3, 0.5);
  const Thiele fraction(3, z.data(), values.data());
  CHECK(fraction.length() == 1);
  CHECK(fraction.poles().empty());
  CHECK(difference(values_of(fraction, {0.7}), Numbers{0.5}) == 0);
}
