#include "signals.hpp"
#include "whitening.hpp"

namespace triqs_anacont::noise {
namespace {

/// The deviation of the prior on Σ(∞), in units of the size of the data.
constexpr double free_constant = 100;
/// Of `sinh_frequencies`.
constexpr double step = 0.2;

} // namespace

Signals::Signals(const Axis &axis, const Vector &sigma, RoughScale scale, double size)
    : scale(scale), constant(free_constant * size) {
  const Panels panels(axis);
  const Axis nodes = panels.node_axis(axis);
  omega = sinh_frequencies(pi / axis.beta, std::clamp(3 * nodes.reach, 30 * scale.energy, 300 * scale.energy), step);
  deviations = prior_deviations(omega, scale);

  Vector weights = sigma;
  for (double &x : weights) x = 1 / x;
  const DiagonalWhitening diagonal(panels, std::move(weights));
  const Matrix columns = transposed(diagonal.kernel(causes(nodes)));
  const Matrix basis = span_of_kernel(columns, axis, int(omega.size()) / 2, faint_signal);
  Orthonormal loads = orthonormalised(overlaps(basis, columns));
  // A row that rounding has made dependent keeps its place, so that the loadings are square.
  Matrix by_direction = transposed(loads.factor);
  by_direction.keep_rows(basis.rows), loads.basis.keep_rows(basis.rows);
  functions = diagonal.on_points(basis, sigma.data());
  loadings = transposed(by_direction);
  directions = std::move(loads.basis);
}

Matrix Signals::causes(const Axis &axis) const {
  Matrix out = axis.kernel(omega, constant);
  for (int i = 0; i < out.rows; ++i)
    for (std::size_t j = 0; j < omega.size(); ++j) out[i][j] *= deviations[j];
  return out;
}

Matrix Signals::fitted(const Regression &fit, const Axis &axis) const {
  return overlaps(product(fit.amplitudes(), directions), causes(axis));
}

} // namespace triqs_anacont::noise
