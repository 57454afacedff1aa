// What the priors of the default method are fitted to.
#pragma once
#include "../problem/grid.hpp"

namespace triqs_anacont::priors {

/// Returns a + factor b.
Vector plus(Vector a, double factor, const Vector &b);

/// The data say that kernel a = values, in units of the errors. The first rows are the `constraints`: known moments.
struct FitData {
  Matrix kernel;
  Vector values;
  int constraints = 0;

  int size() const { return kernel.rows; }
  Vector fit(const Vector &weights) const;
  double chi2(const Vector &weights) const;

  /// Keeps only those combinations of the rows that spectra of about the size of `typical` at each point can move.
  /// The others add the same χ² to every prior, and the work of a solve grows with the square of their number.
  FitData reduced(const Vector &typical) const;
};

} // namespace triqs_anacont::priors
