// An imaginary axis, and statistics along it. A function on it is a row: all real parts, then any imaginary parts.
#pragma once
#include "../linalg/matrix.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace triqs_anacont::noise {

constexpr double tiny = std::numeric_limits<double>::min(), pi = 3.141592653589793;

/// One for each point.
using Flags = std::vector<unsigned char>;

/// This is a view of an `Axis` in Python, its owner, which holds the arrays and explains the members.
struct Axis {
  const double *points, *coordinate;
  int count, parts, signed_part;
  double beta, reach;
  bool sees_constant, is_analytic, is_local_in_time, even;
  /// The owner fills `out`, of shape (part and point, ω), with its kernel at these points, or gives false.
  /// That takes Python's lock, so callers ask for all the frequencies that they need at once.
  bool (*owners_kernel)(void *owner, const double *points, const double *omega, MutableView out);
  void *owner;

  /// The axis that this gives has a kernel and a reach, but no coordinate.
  Axis with_points(const double *points, int count) const;
  /// Gives the data that a unit weight at each ω causes, of shape (part and point, ω).
  Matrix kernel(const Vector &omega) const;
  /// Appends a column for this constant in frequency, unless it is 0.
  Matrix kernel(const Vector &omega, double constant) const;

  /// The first point with a finite coordinate, and the one after the last.
  std::pair<int, int> finite() const {
    int first = 0, end = count;
    while (first < end && !std::isfinite(coordinate[first])) ++first;
    while (first < end && !std::isfinite(coordinate[end - 1])) --end;
    return {first, end};
  }
};

/// Returns real frequencies up to ±extent that are even in asinh(ω/πT), like the resolution of the kernel.
/// `thermal` is πT.
Vector sinh_frequencies(double thermal, double extent, double step);

/// Converts a number of grid points that was computed from data, and throws if it has overflowed.
int as_count(double count);

/// Returns the χ² that is as unlikely as `sigmas` standard deviations, in Wilson and Hilferty's approximation.
double chi2_bound(double freedom, double sigmas = 3.5);

inline double square(double x) { return x * x; }

/// It reorders the values.
inline double median_in_place(double *values, int count) {
  double *middle = values + count / 2;
  std::nth_element(values, middle, values + count);
  return count % 2 ? *middle : (*std::max_element(values, middle) + *middle) / 2;
}

/// Linear between the knots and constant beyond them, at rising x.
inline Vector interpolated(const double *x, int count, const Vector &knots, const Vector &values) {
  Vector out(count);
  std::size_t next = 0;
  for (int i = 0; i < count; ++i) {
    while (next < knots.size() && knots[next] <= x[i]) ++next;
    if (next == 0 || next == knots.size())
      out[i] = next ? values.back() : values.front();
    else
      out[i] = values[next - 1] +
               (values[next] - values[next - 1]) * (x[i] - knots[next - 1]) / (knots[next] - knots[next - 1]);
  }
  return out;
}

} // namespace triqs_anacont::noise
