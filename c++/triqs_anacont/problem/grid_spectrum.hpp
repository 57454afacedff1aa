#pragma once
#include "../linalg/matrix.hpp"

#include <complex>

namespace triqs_anacont::problem {

/// Real functions that are linear between the points of a grid and fall to zero one step beyond its ends.
class GridSpectrum {
public:
  /// `weights` has a row for each function, and a column for each of the two or more frequencies `omega`.
  GridSpectrum(const double *omega, View weights);

  /// The retarded functions plus their `constants`, and the spectra, with a row for each of the `points`.
  /// With `bosonic`, the kernel is ω'/(ω' - z) instead of 1/(z - ω').
  void evaluate(const double *points, bool bosonic, const double *constants, MatrixSpan<std::complex<double>> retarded,
                MutableView spectra) const;

private:
  Vector nodes_, totals_;
  Matrix values_;
};

/// For each point of such a grid, the fraction of its weight that lies between `low` and `high`.
Vector shares_between(int size, const double *omega, double low, double high);

/// The rows of `weights`, which are the channels of matrices, with whatever is narrower than half of `deviation`
/// blurred by it.
Matrix with_visible_poles(const double *omega, View weights, int orbitals, const double *deviation);

} // namespace triqs_anacont::problem
