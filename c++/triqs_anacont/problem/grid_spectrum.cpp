#include "grid_spectrum.hpp"
#include "../linalg/small_linalg.hpp"
#include "../maxent/blur.hpp"
#include "hilbert.hpp"
#include "solver_grid.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace triqs_anacont::problem {
namespace {

constexpr double pi = 3.141592653589793;

Vector with_outer_nodes(int size, const double *omega) {
  Vector nodes(size + 2);
  std::copy_n(omega, size, nodes.begin() + 1);
  nodes.front() = 2 * omega[0] - omega[1];
  nodes.back() = 2 * omega[size - 1] - omega[size - 2];
  return nodes;
}

/// Of a triangle on these three nodes.
double share_below(double limit, double left, double centre, double right) {
  if (limit <= left || limit >= right) return limit >= right;
  if (limit <= centre) return (limit - left) * (limit - left) / ((centre - left) * (right - left));
  return 1 - (right - limit) * (right - limit) / ((right - centre) * (right - left));
}

Vector blurred(const Blur &blur, const Vector &weights) {
  const int size = int(weights.size());
  Vector result(size);
  blur.spread(View{weights.data(), 1, size}, MutableView{result.data(), 1, size});
  return result;
}

/// The share that poles have in each weight; empty if there are none.
Vector share_of_poles(const Blur &blur, const Vector &weights) {
  // A summit rises above this multiple of its surroundings, and takes so many times its own weight of the flanks along.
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

GridSpectrum::GridSpectrum(const double *omega, View weights)
    : nodes_(with_outer_nodes(weights.cols, omega)), values_(weights.rows, weights.cols + 2) {
  for (int f = 0; f < weights.rows; ++f) {
    for (int j = 0; j < weights.cols; ++j) values_[f][j + 1] = weights[f][j] / ((nodes_[j + 2] - nodes_[j]) / 2);
  }
}

void GridSpectrum::evaluate(const double *points, MatrixSpan<std::complex<double>> resolvent,
                            MutableView spectra) const {
  const int count = spectra.rows, functions = values_.rows;
  Matrix principal(functions, count);
  hilbert_transform(nodes_.data(), values_, points, principal);
  for (int i = 0, above = 1; i < count; ++i) {
    const double x = points[i];
    if (!(nodes_[above - 1] <= x && x < nodes_[above]))
      above = int(std::upper_bound(nodes_.begin() + 1, nodes_.end() - 1, x) - nodes_.begin());
    const double share = std::clamp((x - nodes_[above - 1]) / (nodes_[above] - nodes_[above - 1]), 0.0, 1.0);
    for (int f = 0; f < functions; ++f) {
      const double spectrum = spectra[i][f] = values_[f][above - 1] * (1 - share) + values_[f][above] * share;
      resolvent[i][f] = {principal[f][i], -pi * spectrum};
    }
  }
}

Vector shares_between(int size, const double *omega, double low, double high) {
  const Vector nodes = with_outer_nodes(size, omega);
  Vector shares(size);
  for (int j = 0; j < size; ++j)
    shares[j] = share_below(high, nodes[j], nodes[j + 1], nodes[j + 2]) -
                share_below(low, nodes[j], nodes[j + 1], nodes[j + 2]);
  return shares;
}

Matrix with_visible_poles(const double *omega, View weights, int orbitals, const double *deviation) {
  const int size = weights.cols, channels = orbitals * orbitals;
  const Blur blur(size, omega, trapezoid_widths(size, omega).data(), deviation, LineShape::gaussian, false);
  Matrix result(weights.rows, size);
  for (int c = 0; c < weights.rows; ++c) std::copy_n(weights[c], size, result[c]);
  for (int first = 0; first < weights.rows; first += channels) {
    Vector trace(size), poles(size);
    for (int i = 0; i < orbitals; ++i) add_scaled(1, weights[first + i * (orbitals + 1)], trace.data(), size);
    const Vector shares = share_of_poles(blur, trace);
    if (shares.empty()) continue;
    for (int c = first; c < first + channels; ++c) {
      for (int j = 0; j < size; ++j) result[c][j] -= poles[j] = weights[c][j] * shares[j];
      add_scaled(1, blurred(blur, poles).data(), result[c], size);
    }
  }
  return result;
}

} // namespace triqs_anacont::problem
