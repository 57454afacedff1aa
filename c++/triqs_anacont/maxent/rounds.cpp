#include "rounds.hpp"
#include "../linalg/simd.hpp"

#include <cmath>

namespace triqs_anacont::priors {
namespace {

double hypotenuse(double a, double b) { return std::sqrt(a * a + b * b); }

/// A multiple of the scale on which the data resolve a spectrum: constant near ω = 0, and beyond ∝ |ω|.
Vector reach(const Grid &grid, double spread, double multiple) {
  constexpr double core = 0.3;
  Vector result(grid.size());
  for (int j = 0; j < grid.size(); ++j) result[j] = multiple * hypotenuse(grid.omega[j], core * spread);
  return result;
}

/// A Gaussian for each side of the Fermi level. G(τ) near 0 and near β fixes their moments separately.
Vector two_sided_model(const Grid &grid, const Vector &weights, double spread) {
  // In units of the spread. A side that holds a lone pole still gets a hump in which that can move.
  constexpr double narrowest_hump = 0.1;
  const int size = grid.size();
  Vector model(size), side(size), squares(size), hump(size);
  for (int sign : {-1, 1}) {
    for (int j = 0; j < size; ++j) side[j] = weights[j] * (grid.omega[j] == 0 ? 0.5 : sign * grid.omega[j] > 0);
    const double weight = sum(side);
    if (!(weight > model_floor * sum(weights))) continue;
    const double mean = dot(side.data(), grid.omega.data(), size) / weight;
    for (int j = 0; j < size; ++j) squares[j] = (grid.omega[j] - mean) * (grid.omega[j] - mean);
    const double variance = dot(side.data(), squares.data(), size) / weight + std::pow(narrowest_hump * spread, 2);
    for (int j = 0; j < size; ++j) hump[j] = saturating_exp(-squares[j] / (2 * variance));
    model = plus(std::move(model), 1, grid.normalised(hump, weight));
  }
  return model;
}

/// Batcher's network, which compares whole rows at a time.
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

/// The mean of the middle fifth of the values nearby: the plain median of a few samples would ripple.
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

} // namespace

Vector growing_profile(const Grid &grid, double spread, double growth) {
  Vector profile(grid.size());
  const double rate = growth / spread, unit = 1 / hypotenuse(1, growth);
  for (int j = 0; j < grid.size(); ++j) profile[j] = unit * hypotenuse(1, rate * grid.omega[j]);
  return profile;
}

Vector gaussian_model(const Grid &grid, double weight, double mean, double spread) {
  constexpr double tails = 1e-5;
  Vector density(grid.size());
  for (int j = 0; j < grid.size(); ++j) {
    const double x = (grid.omega[j] - mean) / spread;
    density[j] = saturating_exp(-x * x / 2) + tails / ((1 + x * x) * (1 + x * x));
  }
  return grid.normalised(std::move(density), weight);
}

void add_plain_lines(Ensemble &ensemble, Model &model, double spread, LineShape shape, const Vector &growths) {
  for (double growth : growths)
    ensemble.add_widths(model, spread, shape, growing_profile(ensemble.grid, spread, growth));
}

void add_two_sided_model(Ensemble &ensemble, const Model &model, double spread) {
  // Two humps take three more numbers from the data than one does.
  constexpr double cost = 3;
  if (ensemble.passes_over(int(few_growths.size()))) return;
  const Vector humps = two_sided_model(ensemble.grid, ensemble.guide(), spread);
  Model two_sided{plus(humps, model_floor, model.weights), cost};
  add_plain_lines(ensemble, two_sided, spread, LineShape::band, few_growths);
}

void add_adaptive_lines(Ensemble &ensemble, Model &model, double spread) {
  // In units of `reach`: the blur that keeps wiggles from setting line widths.
  constexpr double smoothing = 0.1;
  if (ensemble.passes_over(2)) return;
  const Grid &grid = ensemble.grid;
  const int size = grid.size();
  const Vector weights = ensemble.guide(), deviation = reach(grid, spread, smoothing);
  Vector density(size), lowness(size);
  Blur(size, grid.omega.data(), grid.widths.data(), deviation.data(), LineShape::gaussian, false)
      .spread({weights.data(), 1, size}, {density.data(), 1, size});
  for (int j = 0; j < size; ++j) density[j] = (density[j] + model_floor * model.weights[j]) / grid.widths[j];
  const double typical = dot(density.data(), weights.data(), size) / sum(weights);
  for (int j = 0; j < size; ++j) lowness[j] = typical / density[j];
  ensemble.add_widths(model, spread, LineShape::resonance, lowness);
  for (double &value : lowness) value = std::sqrt(value);
  ensemble.add_widths(model, spread, LineShape::gaussian, lowness);
}

void add_refined_model(Ensemble &ensemble, const Model &model, double spread) {
  // The radius of the median, in units of `reach`. What rises above `tall` times the median is a peak, and no wiggle.
  constexpr double plateau = 0.5, tall = 2;
  // A model made from the data has used them once: its log evidence pays this much for each measured direction.
  constexpr double reuse_cost = 0.5;
  // In units of the spread and of |ω|. One blur keeps the edges, the other rounds far ones.
  constexpr double sharp_blur = 0.01, soft_blur = 0.04, soft_growth = 0.1;
  if (ensemble.passes_over(2)) return;
  const Grid &grid = ensemble.grid;
  const Vector weights = ensemble.guide();
  Vector shape = running_median(grid, weights, reach(grid, spread, plateau)), soft(grid.size());
  for (int j = 0; j < grid.size(); ++j) shape[j] += std::max(weights[j] - tall * shape[j], 0.0);
  const double scale = sum(weights) / sum(shape);
  for (int j = 0; j < grid.size(); ++j) {
    shape[j] = scale * shape[j] + model_floor * model.weights[j];
    soft[j] = hypotenuse(soft_blur * spread, soft_growth * grid.omega[j]);
  }
  Model refined{std::move(shape), reuse_cost * ensemble.good()};
  ensemble.add(refined, Vector(grid.size(), sharp_blur * spread));
  ensemble.add(refined, soft);
}

} // namespace triqs_anacont::priors
