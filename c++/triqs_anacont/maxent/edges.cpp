#include "edges.hpp"
#include "block_curvature.hpp"

#include <cmath>

namespace triqs_anacont::priors {

// Spectra are in units of their weight and spread throughout.

/// A unit of variation costs this much log probability.
constexpr double stiffness = 10;
/// Slopes count as at least `flat`, and heights as at least `low`. `empty` is the variance where there is no weight.
constexpr double flat = 3e-3, low = 1e-2, empty = 1e-5;
/// This share of the first spectrum always adds to the variance, so that what a step empties can fill again.
constexpr double memory = 0.05;
/// Iteratively reweighted least squares takes so many steps. Later ones only square off what is already an edge.
constexpr int steps = 10;

Vector with_hard_edges(const FitData &data, const Grid &grid, const Vector &weights, double spread) {
  const int size = grid.size(), rows = data.size();
  const double weight = sum(weights);
  Vector units(size), first(size), springs(size), compliance(size), carried(size);
  for (int j = 0; j < size; ++j) {
    units[j] = grid.widths[j] * weight / spread;
    first[j] = weights[j] / units[j];
  }
  const double highest = *std::max_element(first.begin(), first.end());
  Vector density = first;
  Matrix eliminated(rows, size), covariance(rows, rows), factor(rows, rows);
  for (int step = 0; step < steps; ++step) {
    // The variation is that of √A, so that low bands get edges as well as high ones.
    for (int j = 0; j + 1 < size; ++j) {
      const double rise = std::fabs(density[j + 1] - density[j]) + flat * (grid.omega[j + 1] - grid.omega[j]) / spread;
      springs[j] = stiffness / std::sqrt((first[j + 1] + first[j]) / 2 + low) / rise;
    }
    // The prior's precision is tridiagonal, L D Lᵀ with D = 1/compliance and -carried below the diagonal of L.
    for (int j = 0; j < size; ++j) {
      // As under the entropy, the variance is in proportion to the spectrum, which keeps that near or above zero.
      const double variance = std::max(density[j], 0.0) + memory * first[j] + empty * highest;
      const double from_left = j ? springs[j - 1] * (1 - carried[j - 1]) : 0;
      compliance[j] = 1 / (grid.widths[j] / spread / variance + from_left + springs[j]);
      carried[j] = springs[j] * compliance[j];
      for (int i = 0; i < rows; ++i)
        eliminated[i][j] = data.kernel[i][j] * units[j] + (j ? carried[j - 1] * eliminated[i][j - 1] : 0);
    }
    weighted_gram(eliminated, compliance.data(), covariance);
    if (!damped_cholesky(covariance, 1, factor)) break;
    Vector multipliers = data.values;
    cholesky_solve(factor, multipliers.data());
    apply_transposed(eliminated, multipliers.data(), density.data());
    for (int j = size - 1; j >= 0; --j)
      density[j] = density[j] * compliance[j] + (j + 1 < size ? carried[j] * density[j + 1] : 0);
  }
  for (int j = 0; j < size; ++j) density[j] = std::max(density[j], 0.0) * units[j];
  return density;
}

} // namespace triqs_anacont::priors
