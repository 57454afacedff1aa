#include "poles.hpp"
#include "../linalg/small_linalg.hpp"
#include "../problem/solver_grid.hpp"
#include "blur.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace triqs_anacont {
namespace {

Vector blurred(const Blur &blur, const Vector &weights) {
  const int size = int(weights.size());
  Vector result(size);
  blur.spread(View{weights.data(), 1, size}, MutableView{result.data(), 1, size});
  return result;
}

/// Returns the share that poles have in each weight, or nothing if there are no poles.
Vector share_of_poles(const Blur &blur, const Vector &weights) {
  // A summit exceeds `sharp` times the blurred spectrum. Its pole includes nearby weight, up to `flanks` times its own.
  constexpr double sharp = 2, flanks = 3, negligible = 1e-9;
  const double floor = negligible * std::reduce(weights.begin(), weights.end()) + std::numeric_limits<double>::min();
  Vector nearby = blurred(blur, weights), summits(weights.size());
  for (std::size_t j = 0; j < weights.size(); ++j) {
    nearby[j] += floor;
    summits[j] = weights[j] * std::clamp(weights[j] / nearby[j] - sharp, 0.0, 1.0);
  }
  if (std::all_of(summits.begin(), summits.end(), [](double summit) { return summit == 0; })) return {};
  Vector shares = blurred(blur, summits);
  for (std::size_t j = 0; j < shares.size(); ++j) shares[j] = std::min(flanks * shares[j] / nearby[j], 1.0);
  return shares;
}

} // namespace

Matrix poles(const double *omega, View weights, int orbitals, const double *deviation) {
  const int size = weights.cols, channels = orbitals * orbitals;
  const Blur blur(size, omega, problem::trapezoid_widths(size, omega).data(), deviation, false);
  Matrix result(0, size);
  for (int first = 0; first < weights.rows; first += channels) {
    Vector trace(size);
    for (int i = 0; i < orbitals; ++i) add_scaled(1, weights[first + i * (orbitals + 1)], trace.data(), size);
    for (double &weight : trace) weight = std::fabs(weight);
    const Vector shares = share_of_poles(blur, trace);
    if (shares.empty()) continue;
    result.keep_rows(weights.rows);
    for (int c = first; c < first + channels; ++c)
      for (int j = 0; j < size; ++j) result[c][j] = weights[c][j] * shares[j];
  }
  return result;
}

} // namespace triqs_anacont
