#include "covariance.hpp"
#include "../linalg/orthogonal.hpp"
#include "../linalg/simd.hpp"

namespace triqs_anacont::noise {
namespace {

ALWAYS_INLINE Matrix weighted(View values, const double *weights, const Complex *phase) {
  Matrix out(values.rows, values.cols);
  const int points = values.cols / 2;
  for (int row = 0; row < values.rows; ++row) {
    const double *x = values[row];
    double *y = out[row];
    if (!phase) {
#pragma omp simd
      for (int i = 0; i < values.cols; ++i) y[i] = x[i] * weights[i];
      continue;
    }
    const double *turn = reinterpret_cast<const double *>(phase);
#pragma omp simd
    for (int i = 0; i < points; ++i) {
      const double re = x[i] * weights[i], im = x[points + i] * weights[points + i];
      y[i] = turn[2 * i] * re + turn[2 * i + 1] * im, y[points + i] = turn[2 * i] * im - turn[2 * i + 1] * re;
    }
  }
  return out;
}

/// Fills the weights, and gives the sum of their logarithms.
ALWAYS_INLINE double invert(const double *sigma, const unsigned char *used, double *weights, int points) {
  double sum = 0;
  for (int i = 0; i < points; ++i) weights[i] = used[i];
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < points; ++i) sum -= weights[i] * finite_log(sigma[i]), weights[i] /= sigma[i];
  return sum;
}

} // namespace

Whitener::Whitener(Covariance given) : covariance(std::move(given)), weights(covariance.sigma.size()) {
  const Covariance &c = covariance;
  for (int part = 0, n = c.points(); part < c.parts(); ++part)
    log_determinant += vectorised<invert>(&c.sigma[part * n], c.used.data(), &weights[part * n], n);
  for (double strength : c.strengths) log_determinant -= std::log(strength);
  if (c.process.order()) decorrelation_ = Decorrelation(c.process, c.measured, c.parts());
  log_determinant += decorrelation_.log_determinant;
  find_loud_directions();
}

void Whitener::find_loud_directions() {
  const Covariance &c = covariance;
  Matrix shapes = without_modes({c.modes.values.data(), c.modes.rows, int(c.sigma.size())});
  for (int i = 0; c.process.order() && i < c.measured; ++i)
    for (int part = 0; !c.used[i] && part < c.parts(); ++part) {
      // The process runs on through a point that is left out, with a value that nobody knows.
      shapes.keep_rows(shapes.rows + 1);
      shapes[shapes.rows - 1][part * c.points() + i] = unbounded;
      decorrelate({shapes[shapes.rows - 1], 1, shapes.cols});
    }
  if (!shapes.rows) return;
  const Orthonormal span = orthonormalised(std::move(shapes));
  const Singular modes = singular_values(transposed(span.factor));
  loud_ = product(modes.left, span.basis);
  for (double size : modes.strengths) {
    kept_.push_back(1 / std::hypot(1.0, size));
    log_determinant += std::log(kept_.back());
  }
}

Matrix Whitener::stationary(View values) const {
  return vectorised<weighted>(values, weights.data(), covariance.phase.empty() ? nullptr : covariance.phase.data());
}

Process Whitener::process_of(View samples, double count, int mirror) const {
  Matrix series = stationary(samples);
  const int points = covariance.points();
  int nearest = points - 1;
  while (nearest > 0 && !covariance.used[nearest]) --nearest;
  for (int i = points - 1; i >= 0; --i) {
    if (covariance.used[i]) nearest = i;
    // A neighbour stands in for a point that is left out.
    for (double *x = series[0]; nearest != i && x != series[series.rows]; x += points) x[i] = x[nearest];
  }
  return burg(series, covariance.parts(), count, mirror);
}

void Whitener::decorrelate(MutableView stationary) const {
  Vector row(stationary.cols);
  for (int i = 0; i < stationary.rows; ++i) {
    std::copy_n(stationary[i], stationary.cols, row.begin());
    decorrelation_.apply(row.data(), stationary[i], covariance.points());
  }
}

Matrix Whitener::without_modes(View values) const {
  if (covariance.process.order()) {
    Matrix white = stationary(values);
    decorrelate(white);
    return white;
  }
  Matrix white = vectorised<weighted>(values, weights.data(), nullptr);
  if (covariance.strengths.empty()) return white;
  Matrix along = overlaps(white, covariance.directions);
  for (int i = 0; i < along.rows; ++i)
    for (int k = 0; k < along.cols; ++k) along[i][k] /= covariance.strengths[k];
  return product(along, covariance.directions);
}

Matrix Whitener::whiten(View values) const {
  Matrix white = without_modes(values);
  if (kept_.empty()) return white;
  Matrix along = overlaps(white, loud_);
  for (int i = 0; i < along.rows; ++i)
    for (int k = 0; k < along.cols; ++k) along[i][k] *= 1 - kept_[k];
  add_product(-1, along, loud_, white);
  return white;
}

void Whitener::damp_modes(MutableView columns) const {
  Matrix along = product(loud_, columns);
  for (int k = 0; k < along.rows; ++k)
    for (int j = 0; j < along.cols; ++j) along[k][j] *= 1 - kept_[k];
  add_product(-1, transposed(loud_), along, columns);
}

} // namespace triqs_anacont::noise
