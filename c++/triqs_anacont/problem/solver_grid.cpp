#include "solver_grid.hpp"
#include "../noise/axis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace triqs_anacont::problem {
namespace {

/// On either side, these shares of the weight are left out of the variance, of the finely resolved bulk and of the
/// grid.
constexpr double unmeasurable = 2e-3, bulk_tail = 1e-2, grid_tail = 1e-6;
/// The window reaches at least this many deviations from the mean, since even a Gaussian has visible weight there.
constexpr double window_reach = 3;
/// No step exceeds this share of √(ω² + (πT)²), the scale on which the kernel changes.
constexpr double coarsest_step = 0.08;
/// The grid reaches at least this multiple of πT, so that it spans the fall of the Fermi function.
constexpr double least_reach = 10;
/// A Σ may have weight out to this multiple of the interaction √Σ₁, even if the data show only its Mott pole.
constexpr double side_bands = 2.5;
/// The bulk gets the first number of points evenly. The second follow the weight, so that a narrow peak is resolved.
constexpr double bulk_points = 100, peak_points = 40;
/// Neighbouring steps differ by this share at most, since the trapezoid rule is poor where they jump.
constexpr double grading = 0.12;
/// The wanted spacing is sampled so many times in each step of the previous grid.
constexpr int samples_per_step = 4;

using noise::as_count, noise::square;

Vector subdivided(int size, const double *values) {
  Vector fine(samples_per_step * (size - 1) + 1, values[size - 1]);
  for (int j = 0; j + 1 < size; ++j)
    for (int k = 0; k < samples_per_step; ++k)
      fine[samples_per_step * j + k] = values[j] + (values[j + 1] - values[j]) * k / samples_per_step;
  return fine;
}

Vector wanted_spacing(const Vector &omega, Weights weights, const Outline &outline, double thermal) {
  Vector density = trapezoid_widths(weights.size, weights.omega);
  for (int j = 0; j < weights.size; ++j) density[j] = weights.values[j] / density[j] / outline.weight;
  density = subdivided(weights.size, density.data());
  const Interval bulk = quantiles(weights, bulk_tail);
  const double in_bulk = std::max(bulk.high - bulk.low, 4 * outline.deviation) / bulk_points;
  const int size = int(omega.size());
  Vector spacing(size);
  for (int j = 0; j < size; ++j) {
    double step = coarsest_step * std::sqrt(square(omega[j]) + square(thermal));
    if (bulk.low <= omega[j] && omega[j] <= bulk.high) step = std::min(step, in_bulk);
    spacing[j] = step / (1 + step * peak_points * density[j]);
  }
  auto grade = [&](int j, int from) {
    spacing[j] = std::min(spacing[j], spacing[from] + grading * std::fabs(omega[j] - omega[from]));
  };
  for (int j = 1; j < size; ++j) grade(j, j - 1);
  for (int j = size - 2; j >= 0; --j) grade(j, j + 1);
  return spacing;
}

/// Adds the mirror images of all points but the first, which is 0.
Vector mirrored(const Vector &half) {
  Vector whole(2 * half.size() - 1);
  for (std::size_t j = 0; j < half.size(); ++j) {
    whole[half.size() - 1 - j] = -half[j];
    whole[half.size() - 1 + j] = half[j];
  }
  return whole;
}

} // namespace

Vector trapezoid_widths(int size, const double *omega) {
  Vector widths(size);
#pragma omp simd
  for (int j = 1; j < size - 1; ++j) widths[j] = (omega[j] - omega[j - 1]) / 2 + (omega[j + 1] - omega[j]) / 2;
  if (size > 1) widths[0] = (omega[1] - omega[0]) / 2, widths[size - 1] = (omega[size - 1] - omega[size - 2]) / 2;
  return widths;
}

Vector normalised(int size, const double *widths, const double *density, double weight) {
  Vector weights(size);
  for (int j = 0; j < size; ++j) weights[j] = density[j] * widths[j];
  const double factor = weight / std::reduce(weights.begin(), weights.end());
  for (double &each : weights) each *= factor;
  return weights;
}

Vector plateau(int size, const double *omega, double centre, double radius, unsigned steepness) {
  Vector base(size), power(size, 1.0);
  for (int j = 0; j < size; ++j) base[j] = std::fabs(omega[j] - centre) / radius;
  // By repeated squaring, which vectorises.
  for (; steepness > 0; steepness /= 2) {
    for (int j = 0; j < size; ++j) {
      power[j] *= steepness % 2 ? base[j] : 1;
      base[j] *= base[j];
    }
  }
  for (double &each : power) each = 1 / (1 + each);
  return power;
}

Interval quantiles(Weights weights, double fraction) {
  const double wanted = fraction * std::reduce(weights.values, weights.values + weights.size);
  auto passed = [&](int j, int last, int direction) {
    for (double sum = weights.values[j]; sum < wanted && j != last;) sum += weights.values[j += direction];
    return weights.omega[j];
  };
  return {passed(0, weights.size - 1, 1), passed(weights.size - 1, 0, -1)};
}

Outline outline_of(Weights weights) {
  // Far weight too faint to measure would dominate the variance.
  const auto [size, omega, values] = weights;
  const auto [low, high] = quantiles(weights, unmeasurable);
  const int first = int(std::lower_bound(omega, omega + size, low) - omega);
  const int end = int(std::upper_bound(omega, omega + size, high) - omega);
  double bulk = 0, mean = 0, variance = 0;
  for (int j = first; j < end; ++j) bulk += values[j], mean += values[j] * omega[j];
  mean /= bulk;
  // Each weight stands for its cell, so even a lone pole has a width.
  const Vector widths = trapezoid_widths(size, omega);
  for (int j = first; j < end; ++j) variance += values[j] * (square(omega[j] - mean) + square(widths[j]) / 12);
  const double deviation = std::sqrt(variance / bulk);
  const Interval window{std::min(low - deviation / 2, mean - window_reach * deviation),
                        std::max(high + deviation / 2, mean + window_reach * deviation)};
  return {std::reduce(values, values + size), mean, deviation, window};
}

Vector adapted_frequencies(Weights weights, double thermal, bool even, bool self_energy) {
  const Outline outline = outline_of(weights);
  const Interval faint = quantiles(weights, grid_tail);
  const double least = std::max(least_reach * thermal, self_energy ? side_bands * std::sqrt(outline.weight) : 0);
  const double low = std::min({faint.low, outline.window.low - 2 * outline.deviation, -least});
  const double high = std::max({faint.high, outline.window.high + 2 * outline.deviation, least});

  const Vector omega = subdivided(weights.size, weights.omega);
  const Vector spacing = wanted_spacing(omega, weights, outline, thermal);
  Vector count(omega.size());
  for (std::size_t j = 1; j < omega.size(); ++j)
    count[j] = count[j - 1] + (omega[j] - omega[j - 1]) * (1 / spacing[j] + 1 / spacing[j - 1]) / 2;

  // Counting from ω = 0 makes it a node: poles at the Fermi level are common.
  auto count_at = [&](double x) { return noise::interpolated(&x, 1, omega, count)[0]; };
  const double zero = count_at(0);
  const int first = even ? 0 : as_count(std::ceil(count_at(low) - zero));
  const int last = as_count(std::floor(count_at(high) - zero));
  Vector counts;
  for (int k = first; k <= last; ++k) counts.push_back(zero + k);
  Vector nodes = noise::interpolated(counts.data(), int(counts.size()), count, omega);
  if (first <= 0 && 0 <= last) nodes[-first] = 0;
  return even ? mirrored(nodes) : nodes;
}

} // namespace triqs_anacont::problem
