#include "pade.hpp"
#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

namespace triqs_anacont {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

template <class Number> double magnitude(const Number &z) {
  return std::abs(rounded(z).real()) + std::abs(rounded(z).imag());
}

/// Divides the numbers by a power of two if `size` is far from one, and returns its exponent.
template <class... Numbers> int rescale(double size, Numbers &...numbers) {
  if ((size > 0x1p-64 && size < 0x1p64) || !std::isnormal(size)) return 0;
  const int exponent = std::ilogb(size);
  ((numbers = scaled(numbers, std::ldexp(1.0, -exponent))), ...);
  return exponent;
}

/// This point is not yet a node. With the convergent A/B, both B and the residual f B - A obey the recurrence
/// X(n) = X(n-1) + a(n) (z - z(n-1)) X(n-2).
struct Pending {
  Complex z;
  WideComplex residual, last_residual, denominator, last_denominator;

  double misfit() const { return magnitude(residual) / magnitude(denominator); }

  void advance(const WideComplex &factor) {
    last_residual = residual + factor * last_residual;
    last_denominator = denominator + factor * last_denominator;
    std::swap(residual, last_residual);
    std::swap(denominator, last_denominator);
    rescale(magnitude(denominator) + magnitude(last_denominator), residual, last_residual, denominator,
            last_denominator);
  }
};

} // namespace

Thiele::Thiele(int count, const Complex *z, const Complex *values) {
  std::vector<Pending> pending;
  double tolerance = 0;
  for (int i = 0; i < count; ++i) {
    pending.push_back({z[i], values[i], Complex(-1), Complex(1), Complex(0)});
    tolerance = std::max(tolerance, 4 * epsilon * magnitude(values[i]));
  }
  const auto distance = [&](Complex x) { return nodes_.empty() ? WideComplex(1.0) : WideComplex(x) - nodes_.back(); };
  while (true) {
    Pending *worst = nullptr;
    bool fitted = true;
    for (Pending &point : pending) {
      if (!(point.misfit() > tolerance)) continue;
      fitted = false;
      if (magnitude(point.last_residual) > 0 && (!worst || point.misfit() > worst->misfit())) worst = &point;
    }
    if (!worst) {
      // The previous convergent fits what is left, and no fraction of this form also reaches the last node.
      if (!fitted) {
        nodes_.pop_back();
        coefficients_.pop_back();
      }
      return;
    }
    const Complex node = worst->z;
    const WideComplex coefficient = -worst->residual / (distance(node) * worst->last_residual);
    *worst = pending.back();
    pending.pop_back();
    for (Pending &point : pending) point.advance(coefficient * distance(point.z));
    nodes_.push_back(node);
    coefficients_.push_back(coefficient);
  }
}

template <class Number> Thiele::Value Thiele::continuant(int first, Complex z) const {
  Number value = Complex(1), last = Complex(1), slope = Complex(0), last_slope = Complex(0);
  int exponent = 0;
  for (int n = first; n < length(); ++n) {
    Number coefficient;
    if constexpr (std::is_same_v<Number, Complex>)
      coefficient = rounded(coefficients_[n]);
    else
      coefficient = coefficients_[n];
    const Number factor = coefficient * (Number(z) - Number(nodes_[n - 1]));
    last_slope = slope + factor * last_slope + coefficient * last;
    last = value + factor * last;
    std::swap(value, last);
    std::swap(slope, last_slope);
    exponent += rescale(magnitude(value) + magnitude(last), value, last, slope, last_slope);
  }
  return {rounded(value), rounded(slope), exponent};
}

void Thiele::evaluate(int count, const Complex *z, Complex *numerator, Complex *denominator, int *exponent) const {
  const Complex leading = length() ? rounded(coefficients_[0]) : 0;
  for (int i = 0; i < count; ++i) {
    const Value above = continuant<WideComplex>(2, z[i]), below = continuant<WideComplex>(1, z[i]);
    numerator[i] = leading * above.value * std::ldexp(1.0, above.exponent - below.exponent);
    denominator[i] = below.value;
    exponent[i] = below.exponent;
  }
}

std::vector<Complex> Thiele::residues(const std::vector<Complex> &poles) const {
  std::vector<Complex> found;
  for (Complex pole : poles) {
    const Value above = continuant<WideComplex>(2, pole), below = continuant<WideComplex>(1, pole);
    // One more Newton step, taken in the numerator, resolves a zero that is within rounding of the pole.
    const Complex numerator = above.value - above.slope * (below.value / below.slope);
    found.push_back(rounded(coefficients_[0]) * numerator / below.slope *
                    std::ldexp(1.0, above.exponent - below.exponent));
  }
  return found;
}

/// Refines the roots by Aberth's iteration, which needs only values of the polynomial, whose coefficients would be
/// ill-conditioned.
template <class Number>
void Thiele::refine(int first, std::vector<Complex> &roots, double tolerance, int sweeps) const {
  std::vector<bool> settled(roots.size());
  for (int sweep = 0; sweep < sweeps; ++sweep)
    for (std::size_t i = 0; i < roots.size(); ++i) {
      if (settled[i]) continue;
      const Value at = continuant<Number>(first, roots[i]);
      Complex repulsion = 0;
      for (Complex other : roots)
        if (other != roots[i]) repulsion += std::conj(roots[i] - other) / std::norm(roots[i] - other);
      const Complex step = at.value / (at.slope - at.value * repulsion);
      if (std::isfinite(magnitude(step)))
        roots[i] -= step;
      else
        roots[i] = 1 / (epsilon * epsilon);
      settled[i] = magnitude(step) <= tolerance * magnitude(roots[i]) || magnitude(roots[i]) > 1 / epsilon;
    }
}

std::vector<Complex> Thiele::roots(int first) const {
  // Noise puts most roots close to the nodes. The offset breaks any symmetry, which the iteration would keep.
  std::vector<Complex> found;
  for (int n = first; n < length(); n += 2) {
    double gap = std::numeric_limits<double>::max();
    for (Complex node : nodes_)
      if (node != nodes_[n]) gap = std::min(gap, magnitude(node - nodes_[n]));
    found.push_back(nodes_[n] + std::polar(gap / 2, static_cast<double>(n)));
  }
  const std::vector<Complex> start = found;
  const auto infinite = [](Complex root) { return magnitude(root) > 1 / epsilon; };
  refine<Complex>(first, found, 1e-7, 60);
  for (std::size_t i = 0; i < found.size(); ++i)
    if (infinite(found[i])) found[i] = start[i];
  refine<WideComplex>(first, found, 1e-14, 300);
  // A leading coefficient that vanishes sends a root to infinity.
  found.erase(std::remove_if(found.begin(), found.end(), infinite), found.end());
  std::sort(found.begin(), found.end(), [](Complex a, Complex b) { return a.real() < b.real(); });
  return found;
}

} // namespace triqs_anacont
