#include "axis.hpp"

#include <stdexcept>

namespace triqs_anacont::noise {

Axis Axis::with_points(const double *others, int number) const {
  Axis axis = *this;
  axis.points = others, axis.coordinate = nullptr, axis.count = number;
  if (is_analytic) axis.reach = others[number - 1] + pi / beta;
  if (is_local_in_time) {
    double step = beta;
    for (int i = 1; i < number; ++i) step = std::min(step, others[i] - others[i - 1]);
    axis.reach = pi / step;
  }
  return axis;
}

Matrix Axis::kernel(const Vector &omega) const {
  Matrix out(parts * count, int(omega.size()));
  if (!owners_kernel(owner, points, omega.data(), out)) throw std::runtime_error("the kernel could not be evaluated");
  return out;
}

Matrix Axis::kernel(const Vector &omega, double constant) const {
  if (constant == 0) return kernel(omega);
  Vector more = omega;
  more.push_back(1); // makes room for the last column
  Matrix out = kernel(more);
  for (int i = 0; i < out.rows; ++i) out[i][out.cols - 1] = sees_constant && i < count ? constant : 0;
  return out;
}

Vector sinh_frequencies(double thermal, double extent, double step) {
  const double end = std::asinh(extent / thermal);
  const int steps = std::max(as_count(end / step), 0) + 1;
  Vector omega(2 * steps + 1);
  for (int j = 1; j <= steps; ++j) {
    omega[steps + j] = thermal * std::sinh(j * (end / steps));
    omega[steps - j] = -omega[steps + j];
  }
  return omega;
}

int as_count(double count) {
  constexpr double most = 1e6;
  if (!(std::fabs(count) < most)) throw std::invalid_argument("the frequencies of the grid are not finite");
  return int(count);
}

double chi2_bound(double freedom, double sigmas) {
  const double variance = 2 / (9 * std::max(freedom, 1.0)), root = 1 - variance + sigmas * std::sqrt(variance);
  return freedom * root * root * root;
}

} // namespace triqs_anacont::noise
