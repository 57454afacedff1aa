// These functions take spectra that are linear between rising nodes, and zero at the first and the last.
#pragma once
#include "../linalg/matrix.hpp"

#include <complex>

namespace triqs_anacont::problem {

/// Fills in ∫ A(ω)/(x + i0 - ω) dω and A(x), with a row for each of the `points` x. Each row of `values` is one A.
void evaluate(const Vector &nodes, View values, const double *points, MatrixSpan<std::complex<double>> resolvent,
              MutableView spectra);

/// Returns, for each inner node, the fraction of its weight that lies between `low` and `high`.
Vector shares_between(const Vector &nodes, double low, double high);

} // namespace triqs_anacont::problem
