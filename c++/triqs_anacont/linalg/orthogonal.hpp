// These routines find and use orthonormal bases for a few dozen long functions, which are the rows of a matrix.
#pragma once
#include "linalg.hpp"

namespace triqs_anacont {

/// Returns orthonormal rows that give every function to within the `tolerance`, with the most important first.
/// It returns at least the `fewest` rows, unless only rounding errors are left of the functions.
Matrix orthonormal_span(Matrix functions, double tolerance, int fewest = 0);

/// This is the low-rank form kernel ≈ basisᵀ rows. The rows of `basis` are orthonormal, and those of `rows` decrease in
/// size.
struct Compression {
  Matrix basis, rows;
};

/// Drops the directions in which no column of the kernel reaches `tolerance`.
///
/// The columns are folded with random signs into a narrow sketch, which is orthogonalised with pivoting. This costs
/// one matrix product, where a singular value decomposition would cost more than all the solves after it.
Compression compress(View kernel, double tolerance);

/// This is an LQ decomposition: functions = factor basis and basis = inverse functions, where basis basisᵀ = 1.
struct Orthonormal {
  Matrix basis, factor, inverse;
};

/// Decomposes the functions. If they are linearly dependent, the basis has fewer rows than they have.
Orthonormal orthonormalised(Matrix functions);

/// Subtracts from each row its projection on the orthonormal `basis`, and returns the coefficients, rows basisᵀ.
Matrix project_out(View basis, MutableView rows);

/// Returns the x that minimises |x functions - targets|. A function that the others span gets the coefficient 0.
Matrix least_squares(View functions, View targets);

} // namespace triqs_anacont
