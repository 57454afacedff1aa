// A few dozen long functions, each a row of a matrix: their products, and orthonormal bases for them.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont::noise {

/// Whether only the lower triangle of the small matrix in a product matters.
enum class Fill { full, lower };

/// out += factor a b.
void add_product(double factor, View a, View b, MutableView out, Fill fill = Fill::full);

/// a b.
Matrix product(View a, View b, Fill fill = Fill::full);

/// a bᵀ.
Matrix overlaps(View a, View b, Fill fill = Fill::full);

Matrix copied(View a);
Matrix transposed(View a);
Matrix identity(int size);

/// Overwrites the lower triangle of a with L⁻¹, and gives L, for a = L Lᵀ. Empty if a is not positive definite.
Matrix invert_cholesky_factor(Matrix &a);

/// functions = factor basis, and basis = inverse functions. The rows of `basis` are orthonormal.
struct Orthonormal {
  Matrix basis, factor, inverse;
};

/// The basis has fewer rows than there are functions if those are dependent.
Orthonormal orthonormalised(Matrix functions);

/// The same for a basis that is applied to few functions only, and so is not worth forming: it is `mixing` times
/// `rows`.
struct ImplicitBasis {
  explicit ImplicitBasis(Matrix functions);

  /// out += coefficients basis.
  void add_to(View coefficients, MutableView out) const;
  /// As the function `project_out`.
  Matrix project_out(MutableView functions) const;

  Matrix rows, mixing, factor, inverse;
};

/// Orthonormal rows that give every function to within the tolerance, in order of decreasing importance.
Matrix span(View functions, double tolerance);

/// Takes from each row its part in the orthonormal `basis`, and gives the coefficients, (row, basis function).
Matrix project_out(View basis, MutableView rows);

} // namespace triqs_anacont::noise
