#include "signals.hpp"
#include "whitening.hpp"

namespace triqs_anacont::noise {
namespace {

/// The deviation of the prior on Σ(∞), in units of the size of the data.
constexpr double free_constant = 100;
/// Of `sinh_frequencies`.
constexpr double step = 0.2;
/// A G that is too large by the share ε leaves ε·iν in Σ. This is the deviation of the prior on that share.
constexpr double scale_error = 0.01;
/// Bins in τ damp G by a share that grows as ν². This is the deviation of the prior on it at the last frequency.
constexpr double binning_error = 0.03;

double slope_deviation(const Axis &axis, RoughScale scale, double size) {
  if (!axis.is_analytic || axis.signed_part == 0) return 0;
  if (size > 0) return std::min(scale_error, free_constant * size / axis.reach);
  return binning_error * scale.weight / square(std::max(axis.reach, scale.energy));
}

/// Appends the term in iν to the causes.
Matrix with_slope(Matrix causes, const Axis &axis, double slope) {
  if (slope == 0) return causes;
  Matrix out(causes.rows, causes.cols + 1);
  for (int i = 0; i < out.rows; ++i) std::copy_n(causes[i], causes.cols, out[i]);
  for (int i = 0; i < axis.count; ++i) out[axis.count + i][causes.cols] = slope * axis.points[i];
  return out;
}

} // namespace

Signals::Signals(const Axis &axis, const Vector &sigma, RoughScale scale, double size)
    : scale(scale), constant(free_constant * size), slope(slope_deviation(axis, scale, size)) {
  const Panels panels(axis);
  const Axis nodes = panels.node_axis(axis);
  omega = sinh_frequencies(pi / axis.beta, std::clamp(3 * nodes.reach, 30 * scale.energy, 300 * scale.energy), step);
  deviations = prior_deviations(omega, scale);
  // Much of the weight may lie in a pole at ω = 0, as in the Σ of a Mott insulator.
  deviations[omega.size() / 2] = scale.weight / 2;

  Vector weights = sigma;
  for (double &x : weights) x = 1 / x;
  const DiagonalWhitening diagonal(panels, std::move(weights));
  const Matrix columns = transposed(diagonal.kernel(with_slope(causes(nodes), nodes, slope)));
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
  const Matrix all = product(fit.amplitudes(), directions);
  return overlaps(View(all).columns(0, all.cols - (slope != 0)), causes(axis));
}

Vector Signals::slopes(const Regression &fit) const {
  Vector found(fit.scales.size()), along(directions.rows);
  if (slope == 0) return found;
  for (int k = 0; k < directions.rows; ++k) along[k] = directions[k][directions.cols - 1];
  const auto terms = fit.terms(along);
  for (std::size_t c = 0; c < found.size(); ++c)
    // A G can fall faster than its spectrum demands, but to fall more slowly is a sign of far weight.
    if (terms[c].log_odds > decisive && (constant != 0 || terms[c].amplitude > 0))
      found[c] = terms[c].amplitude * slope;
  return found;
}

} // namespace triqs_anacont::noise
