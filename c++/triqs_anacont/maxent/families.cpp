#include "families.hpp"
#include "../linalg/linalg.hpp"
#include "../linalg/simd.hpp"
#include "../problem/solver_grid.hpp"
#include "blur.hpp"

#include <cmath>

namespace triqs_anacont::priors {

Vector gaussian_model(const Grid &grid, double weight, double mean, double spread) {
  constexpr double tails = 1e-5;
  Vector density(grid.size());
  for (int j = 0; j < grid.size(); ++j) {
    const double x = (grid.omega[j] - mean) / spread;
    density[j] = saturating_exp(-x * x / 2) + tails / ((1 + x * x) * (1 + x * x));
  }
  return problem::normalised(grid.size(), grid.widths.data(), density.data(), weight);
}

Vector inverse_height(const Grid &grid, const Vector &interim, const Vector &given, double spread,
                      const Search &search) {
  // A blur by this multiple of the resolution keeps wiggles from setting line widths.
  constexpr double smoothing = 0.1;
  const int size = grid.size();
  const Vector widths = line_widths({smoothing * search.resolution_core, smoothing, 0, 0, false, 0}, grid, spread, {});
  Vector density(size);
  Blur(size, grid.omega.data(), grid.widths.data(), widths.data(), false)
      .spread({interim.data(), 1, size}, {density.data(), 1, size});
  for (int j = 0; j < size; ++j) density[j] = (density[j] + search.model_floor * given[j]) / grid.widths[j];
  const double typical = dot(density.data(), interim.data(), size) / sum(interim);
  for (double &value : density) value = typical / value;
  return density;
}

Vector line_widths(const BlurFamily &family, const Grid &grid, double spread, const Vector &inverse_height) {
  const double at_zero = std::pow(family.blur, 2) + std::pow(family.constant * spread, 2);
  Vector widths(grid.size());
  for (int j = 0; j < grid.size(); ++j) {
    widths[j] = std::sqrt(at_zero + std::pow(family.slope * grid.omega[j], 2));
    if (family.adaptivity != 0) widths[j] *= std::pow(inverse_height[j], family.adaptivity);
  }
  return widths;
}

} // namespace triqs_anacont::priors
