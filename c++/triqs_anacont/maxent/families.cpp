#include "families.hpp"
#include "../linalg/linalg.hpp"
#include "../linalg/simd.hpp"
#include "../problem/solver_grid.hpp"

#include <cmath>

namespace triqs_anacont::priors {
namespace {

/// Returns multiple √(ω² + (core spread)²). The scale on which the data resolve a spectrum is proportional to this.
Vector resolution(const Grid &grid, double spread, double core, double multiple) {
  Family widths{};
  widths.constant = multiple * core;
  widths.slope = multiple;
  return line_widths(widths, grid, spread, {});
}

/// Fits a Gaussian to each side of the Fermi level. G(τ) near 0 and near β fixes their moments separately.
Vector two_sided_model(const Grid &grid, const Vector &weights, double spread, double least_share) {
  // A side that holds a lone pole still gets a hump in which that can move, of this width in units of the spread.
  constexpr double narrowest_hump = 0.1;
  const int size = grid.size();
  Vector model(size), side(size), squares(size), hump(size);
  for (int sign : {-1, 1}) {
    for (int j = 0; j < size; ++j) side[j] = weights[j] * (grid.omega[j] == 0 ? 0.5 : sign * grid.omega[j] > 0);
    const double weight = sum(side);
    if (!(weight > least_share * sum(weights))) continue;
    const double mean = dot(side.data(), grid.omega.data(), size) / weight;
    for (int j = 0; j < size; ++j) squares[j] = (grid.omega[j] - mean) * (grid.omega[j] - mean);
    const double variance = dot(side.data(), squares.data(), size) / weight + std::pow(narrowest_hump * spread, 2);
    for (int j = 0; j < size; ++j) hump[j] = saturating_exp(-squares[j] / (2 * variance));
    model = plus(std::move(model), 1, problem::normalised(size, grid.widths.data(), hump.data(), weight));
  }
  return model;
}

/// Sorts by Batcher's network, which compares whole rows at a time.
ALWAYS_INLINE void sort_columns(MutableView a) {
  for (int merged = 1; merged < a.rows; merged *= 2)
    for (int gap = merged; gap > 0; gap /= 2)
      for (int first = gap % merged; first + gap < a.rows; first += 2 * gap)
        for (int i = first; i < std::min(first + gap, a.rows - gap); ++i) {
          if (i / (2 * merged) != (i + gap) / (2 * merged)) continue;
          double *low = a[i], *high = a[i + gap];
#pragma omp simd
          for (int j = 0; j < a.cols; ++j) {
            const double x = low[j], y = high[j];
            low[j] = x < y ? x : y;
            high[j] = x < y ? y : x;
          }
        }
}

/// Returns the mean of the middle fifth of the values nearby, since the plain median of a few samples would ripple.
/// The radius must change more slowly than ω.
Vector running_median(const Grid &grid, const Vector &weights, const Vector &radius) {
  constexpr int samples = 60, fifth = samples / 5;
  const int size = grid.size();
  const Vector &omega = grid.omega;
  Vector density(size), slope(size), result(size);
  for (int j = 0; j < size; ++j) density[j] = weights[j] / grid.widths[j];
  for (int j = 0; j + 1 < size; ++j) slope[j] = (density[j + 1] - density[j]) / (omega[j + 1] - omega[j]);
  Matrix nearby(samples, padded(size));
  for (int s = 0; s < samples; ++s) {
    const double offset = 2.0 * s / (samples - 1) - 1;
    for (int j = 0, below = 0; j < size; ++j) {
      const double x = std::max(omega[j] + offset * radius[j], omega[0]);
      while (below + 1 < size && omega[below + 1] <= x) ++below;
      nearby[s][j] = density[below] + slope[below] * (x - omega[below]);
    }
  }
  vectorised<sort_columns>(MutableView(nearby));
  for (int s = 2 * fifth; s < 3 * fifth; ++s) add_scaled(1.0 / fifth, nearby[s], result.data(), size);
  for (int j = 0; j < size; ++j) result[j] *= grid.widths[j];
  return result;
}

/// Keeps the edges and the tall peaks of a spectrum, and drops its wiggles.
Vector median_model(const Grid &grid, const Vector &weights, double spread, double core) {
  // The median spans this multiple of the resolution. What rises above `tall` times the median is a peak.
  constexpr double radius = 0.5, tall = 2;
  Vector shape = running_median(grid, weights, resolution(grid, spread, core, radius));
  for (int j = 0; j < grid.size(); ++j) shape[j] += std::max(weights[j] - tall * shape[j], 0.0);
  return scaled(shape, sum(weights) / sum(shape));
}

} // namespace

Vector gaussian_model(const Grid &grid, double weight, double mean, double spread) {
  constexpr double tails = 1e-5;
  Vector density(grid.size());
  for (int j = 0; j < grid.size(); ++j) {
    const double x = (grid.omega[j] - mean) / spread;
    density[j] = saturating_exp(-x * x / 2) + tails / ((1 + x * x) * (1 + x * x));
  }
  return problem::normalised(grid.size(), grid.widths.data(), density.data(), weight);
}

Vector model_from(ModelKind kind, const Grid &grid, const Vector &interim, double spread, const Search &search) {
  return kind == ModelKind::two_sided ? two_sided_model(grid, interim, spread, search.model_floor)
                                      : median_model(grid, interim, spread, search.resolution_core);
}

Vector inverse_height(const Grid &grid, const Vector &interim, const Vector &given, double spread,
                      const Search &search) {
  // A blur by this multiple of the resolution keeps wiggles from setting line widths.
  constexpr double smoothing = 0.1;
  const int size = grid.size();
  const Vector widths = resolution(grid, spread, search.resolution_core, smoothing);
  Vector density(size);
  Blur(size, grid.omega.data(), grid.widths.data(), widths.data(), LineShape::gaussian, false)
      .spread({interim.data(), 1, size}, {density.data(), 1, size});
  for (int j = 0; j < size; ++j) density[j] = (density[j] + search.model_floor * given[j]) / grid.widths[j];
  const double typical = dot(density.data(), interim.data(), size) / sum(interim);
  for (double &value : density) value = typical / value;
  return density;
}

Vector line_widths(const Family &family, const Grid &grid, double spread, const Vector &inverse_height) {
  const double at_zero = std::pow(family.blur, 2) + std::pow(family.constant * spread, 2);
  Vector widths(grid.size());
  for (int j = 0; j < grid.size(); ++j) {
    widths[j] = std::sqrt(at_zero + std::pow(family.slope * grid.omega[j], 2));
    if (family.adaptivity != 0) widths[j] *= std::pow(inverse_height[j], family.adaptivity);
  }
  return widths;
}

} // namespace triqs_anacont::priors
