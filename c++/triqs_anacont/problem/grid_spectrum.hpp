#pragma once
#include "../linalg/matrix.hpp"

#include <complex>

namespace triqs_anacont::problem {

/// Real functions that are linear between the points of a grid and fall to zero one step beyond its ends.
class GridSpectrum {
public:
  /// `weights` has a row for each function, and a column for each of the two or more frequencies `omega`.
  GridSpectrum(const double *omega, View weights);

  /// Fills in ∫ A(ω)/(x + i0 - ω) dω and the spectra A(x), with a row for each of the `points` x.
  void evaluate(const double *points, MatrixSpan<std::complex<double>> resolvent, MutableView spectra) const;

private:
  Vector nodes_;
  Matrix values_;
};

/// For each point of such a grid, the fraction of its weight that lies between `low` and `high`.
Vector shares_between(int size, const double *omega, double low, double high);

/// The rows of `weights`, which are the channels of matrices, with whatever is narrower than half of `deviation`
/// blurred by it.
Matrix with_visible_poles(const double *omega, View weights, int orbitals, const double *deviation);

} // namespace triqs_anacont::problem
