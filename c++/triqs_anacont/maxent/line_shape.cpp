#include "line_shape.hpp"
#include "../linalg/simd.hpp"
#include "../noise/axis.hpp"

#include <cmath>

// The weight that a point gets by linear interpolation is the second divided difference of the line's second integral.
namespace triqs_anacont::priors {
namespace {

constexpr int cells = LineShape::cells;

/// Tabulates the density where it has any weight, most finely at the ends, where it may have edges.
ALWAYS_INLINE void tabulate(double p, double q, double *y, double *density) {
  // The table reaches so many deviations from the mean, and further along a tail. An edge is rounded by this share.
  constexpr double reach = 4.5, rounding = 1e-4;
  static const LineShape::Table shares = [] {
    LineShape::Table found;
    for (int m = 0; m <= cells; ++m) found[m] = (1 - std::cos(noise::pi * m / cells)) / 2;
    return found;
  }();
  const double mean = p / (p + q), radius = reach * std::sqrt(mean * (1 - mean) / (p + q + 1));
  const double low = std::max(mean - radius * std::max(0.5 + mean, 1.0), 0.0);
  const double range = std::min(mean + radius * std::max(1.5 - mean, 1.0), 1.0) - low;
#pragma omp simd
  for (int m = 0; m <= cells; ++m) {
    y[m] = low + range * shares[m];
    density[m] = saturating_exp((p - 1) * finite_log((y[m] + rounding * range) / mean) +
                                (q - 1) * finite_log((1 - y[m] + rounding * range) / (1 - mean)));
  }
}

ALWAYS_INLINE void add_halo_to(double *weights, int size, const double *omega, double weight, double centre,
                               double width) {
  Vector work(2 * size);
  double *integral = work.data(), *slopes = integral + size;
#pragma omp simd
  for (int j = 0; j < size; ++j) {
    const double square = (omega[j] - centre) * (omega[j] - centre) + width * width;
    integral[j] = (square - width * width / 2) / std::sqrt(square) / 2;
  }
#pragma omp simd
  for (int j = 1; j < size; ++j) slopes[j] = (integral[j] - integral[j - 1]) / (omega[j] - omega[j - 1]);
  for (int j = 1; j + 1 < size; ++j) weights[j] += weight * (slopes[j + 1] - slopes[j]);
}

} // namespace

LineShape::LineShape(double log_p, double log_q) {
  // Below the first, an edge diverges faster than the table can follow. Beyond the second, nothing changes.
  constexpr double least = -1, most = 6;
  vectorised<tabulate>(std::exp(std::clamp(log_p, least, most)), std::exp(std::clamp(log_q, least, most)), x_.data(),
                       density_.data());
  double weight = 0, first = 0, second = 0;
#pragma omp simd reduction(+ : weight, first, second)
  for (int m = 0; m < cells; ++m) {
    const double a = x_[m], b = x_[m + 1], left = density_[m] * (b - a), right = density_[m + 1] * (b - a);
    weight += left + right;
    first += left * (2 * a + b) + right * (a + 2 * b);
    second += left * (2 * a * a + (a + b) * (a + b)) + right * (2 * b * b + (a + b) * (a + b));
  }
  const double mean = first / weight / 3, deviation = std::sqrt(second / weight / 6 - mean * mean);
  for (int m = 0; m <= cells; ++m) x_[m] = (x_[m] - mean) * (1 / deviation), density_[m] *= 2 * deviation / weight;
  for (int m = 0; m < cells; ++m) {
    const double step = x_[m + 1] - x_[m], left = density_[m] * step, right = density_[m + 1] * step;
    slope_[m] = (density_[m + 1] - density_[m]) / step;
    integral_[m + 1] = integral_[m] + (left + right) / 2;
    second_integral_[m + 1] = second_integral_[m] + step * (integral_[m] + (2 * left + right) * (1.0 / 6));
  }
}

void LineShape::add(const Grid &grid, double weight, double centre, double width, double *weights) const {
  const Vector &omega = grid.omega;
  const double inverse = 1 / width;
  int m = 0;
  auto second_integral = [&](double frequency) {
    const double x = (frequency - centre) * inverse;
    while (m < cells && x_[m + 1] <= x) ++m;
    if (m == cells) return x;
    const double d = std::max(x - x_[m], 0.0);
    return second_integral_[m] + d * (integral_[m] + d * (density_[m] / 2 + d * slope_[m] * (1.0 / 6)));
  };
  // What lies beyond the grid goes to its ends.
  int j = int(std::upper_bound(omega.begin() + 1, omega.end(), centre + width * x_[0]) - omega.begin()) - 1;
  double last = second_integral(omega[j]), given = 0;
  for (; j + 1 < grid.size() && m < cells; ++j) {
    const double next = second_integral(omega[j + 1]), up_to = (next - last) * width / (omega[j + 1] - omega[j]);
    weights[j] += weight * (up_to - given);
    given = up_to, last = next;
  }
  weights[j] += weight * (1 - given);
}

void add_halo(const Grid &grid, double weight, double centre, double width, double *weights) {
  vectorised<add_halo_to>(weights, grid.size(), grid.omega.data(), weight, centre, width);
}

} // namespace triqs_anacont::priors
