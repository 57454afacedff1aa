#include "scale.hpp"
#include "../linalg/small_linalg.hpp"

#include <array>
#include <tuple>

namespace triqs_anacont::noise {
namespace {

/// Of the axis's coordinate. The kernel changes little within such a bin, so its points are averaged.
constexpr double bins_per_unit = 4;
/// Shares of each value and of the clearest one. Three poles fit no better than this, however precise the data.
constexpr double mismatch = 0.03, mismatch_of_peak = 1e-3;
/// So many are tried, from πT to this multiple of the axis's reach: steps well below the factor of two that is asked.
constexpr int energies = 32, highest = 3;
/// Keeps the fit solvable where the data cannot tell the three poles apart.
constexpr double ridge = 1e-9;
/// These set the sign of the data, since the others may hold anything.
constexpr int signing_points = 8;

/// Gives the part of the kernel that has one sign, with a row for each ω.
std::vector<Vector> signed_kernel(const Axis &axis, const Vector &omega) {
  const Matrix kernel = axis.kernel(omega);
  std::vector<Vector> rows(omega.size(), Vector(axis.count));
  for (int i = 0; i < axis.count; ++i)
    for (int j = 0; j < kernel.cols; ++j) rows[j][i] = kernel[axis.signed_part * axis.count + i][j];
  return rows;
}

struct Binned {
  Vector points, data, error;
};

Binned binned(const Axis &axis, const double *values, const double *sigma, double steepest) {
  auto bin = [&](int i) { return std::floor(std::clamp(axis.coordinate[i], -50.0, 50.0) * bins_per_unit); };
  Binned b;
  double clearest = 0, peak = 0;
  for (int start = 0, i = 0; start < axis.count; start = i) {
    double total = 0, point = 0, value = 0;
    for (const double own = bin(start); i < axis.count && (i == start || bin(i) == own); ++i) {
      const double precision = 1 / square(sigma[i]);
      total += precision, point += axis.points[i] * precision, value += values[i] * precision;
    }
    b.points.push_back(point / total), b.data.push_back(value / total), b.error.push_back(1 / total);
    if (std::abs(value) > clearest) clearest = std::abs(value), peak = clearest / total;
  }
  const int count = int(b.points.size());
  double slope = 0;
  for (int i = std::max(count - 2, 0); steepest > 0 && i < count; ++i)
    slope = std::max(slope, std::min(std::abs(b.data[i]) / b.points[i], steepest));
  for (int i = 0; i < count; ++i)
    b.error[i] = std::sqrt(b.error[i] + square(mismatch * std::abs(b.data[i]) + mismatch_of_peak * peak) +
                           square(2 * slope * b.points[i]));
  return b;
}

/// The total weight and the χ² of the best fit, with negative weights set to zero.
std::pair<double, double> fit_poles(const std::array<Vector, 3> &design, Vector data) {
  const int count = int(data.size());
  double normal[3][3], poles[3], weight = 0;
  for (int i = 0; i < 3; ++i) {
    poles[i] = dot(design[i].data(), data.data(), count);
    for (int j = 0; j <= i; ++j) normal[i][j] = normal[j][i] = dot(design[i].data(), design[j].data(), count);
  }
  const double shift = ridge * (normal[0][0] + normal[1][1] + normal[2][2]) + tiny;
  for (int k = 0; k < 3; ++k) {
    normal[k][k] += shift;
    for (int i = k + 1; i < 3; ++i) {
      const double factor = normal[i][k] / normal[k][k];
      for (int j = k + 1; j < 3; ++j) normal[i][j] -= factor * normal[k][j];
      poles[i] -= factor * poles[k];
    }
  }
  for (int k = 2; k >= 0; --k) {
    for (int j = k + 1; j < 3; ++j) poles[k] -= normal[k][j] * poles[j];
    poles[k] /= normal[k][k];
    weight += std::max(poles[k], 0.0);
    add_scaled(-std::max(poles[k], 0.0), design[k].data(), data.data(), count);
  }
  return {weight, dot(data.data(), data.data(), count)};
}

} // namespace

RoughScale rough_scale(const Axis &axis, const double *values, const double *sigma, double steepest, bool either_sign) {
  Binned b = binned(axis, values, sigma, steepest);
  const int count = int(b.points.size());
  double sign = 1;
  if (either_sign) {
    const Vector kernel = signed_kernel(axis.with_points(axis.points, std::min(axis.count, signing_points)), {0.0})[0];
    const double overlap = dot(kernel.data(), values, int(kernel.size()));
    sign = (overlap > 0) - (overlap < 0);
  }
  for (int i = 0; i < count; ++i) b.data[i] *= sign / b.error[i];
  const double thermal = pi / axis.beta;
  auto energy = [&](int k) { return thermal * std::pow(highest * axis.reach / thermal, k / (energies - 1.0)); };
  Vector omega{0.0};
  for (int k = 0; k < energies; ++k) omega.insert(omega.end(), {energy(k), -energy(k)});
  std::vector<Vector> poles = signed_kernel(axis.with_points(b.points.data(), count), omega);
  for (Vector &pole : poles)
    for (int i = 0; i < count; ++i) pole[i] /= b.error[i];
  double weights[energies], misfits[energies];
  for (int k = 0; k < energies; ++k)
    std::tie(weights[k], misfits[k]) = fit_poles({poles[0], poles[2 * k + 1], poles[2 * k + 2]}, b.data);
  // Weak data leave a range of energies, which may have no upper end.
  const double limit = *std::min_element(misfits, misfits + energies) + 1;
  int low = 0, high = energies - 1;
  while (low < high && misfits[low] > limit) ++low;
  while (low < high && misfits[high] > limit) --high;
  const int best = std::min((low + high) / 2, low + 2);
  // An elastic line shows at ν = 0 alone, and that point may be missing.
  auto length = [&](const Vector &x) { return std::sqrt(dot(x.data(), x.data(), count)); };
  const double clarity = length(poles[0]) > 0 ? length(poles[0]) : length(poles[1]);
  return {std::max(weights[best], 1 / clarity), energy(best)};
}

} // namespace triqs_anacont::noise
