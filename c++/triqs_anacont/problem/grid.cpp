#include "grid.hpp"
#include "../linalg/simd.hpp"
#include "../noise/scale.hpp"

namespace triqs_anacont {

using noise::square;

Outline outline_of(const Grid &grid, const Vector &weights) {
  // On either side this share of the weight is left out. It is too faint to measure, and would dominate the variance.
  constexpr double unmeasurable = 2e-3;
  // The ends are at least this many deviations from the mean, since even a Gaussian has visible weight there.
  constexpr double reach = 3;
  const Vector &omega = grid.omega;
  const double weight = sum(weights);
  auto passed = [&](int j, int end, int direction) {
    for (double below = weights[j]; below < unmeasurable * weight && j != end;) below += weights[j += direction];
    return j;
  };
  const int first = passed(0, grid.size() - 1, 1), last = passed(grid.size() - 1, 0, -1);
  double bulk = 0, mean = 0, variance = 0;
  for (int j = first; j <= last; ++j) bulk += weights[j], mean += weights[j] * omega[j];
  mean /= bulk;
  // Each weight stands for its cell, so even a lone pole has a width.
  for (int j = first; j <= last; ++j) variance += weights[j] * (square(omega[j] - mean) + square(grid.widths[j]) / 12);
  const double deviation = std::sqrt(variance / bulk);
  return {weight, mean, deviation, std::min(omega[first] - deviation / 2, mean - reach * deviation),
          std::max(omega[last] + deviation / 2, mean + reach * deviation)};
}

Vector gaussian_model(const Grid &grid, double weight, double mean, double spread) {
  constexpr double tails = 1e-5;
  Vector model = grid.widths;
  for (int j = 0; j < grid.size(); ++j) {
    const double x = (grid.omega[j] - mean) / spread;
    model[j] *= saturating_exp(-x * x / 2) + tails / square(1 + x * x);
  }
  return scaled(model, weight / sum(model));
}

Vector first_model(const Grid &grid, double weight, double energy) {
  Vector model = grid.widths;
  for (int j = 0; j < grid.size(); ++j) model[j] *= noise::RoughScale{weight, energy}.density(grid.omega[j]);
  return scaled(model, weight / sum(model));
}

} // namespace triqs_anacont
