// Small complex matrices at several frequencies are stored side by side, so that every operation fills the vector
// registers.
#pragma once

namespace triqs_anacont {

constexpr int side_by_side = 8;
#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < side_by_side; ++l)

struct Reals {
  double at[side_by_side];
};
/// This holds one element of each matrix. Matrices are row-major arrays of these.
struct Complexes {
  double re[side_by_side], im[side_by_side];
};

/// c = a b, where either factor may be taken as its adjoint. With `hermitian`, c is known to be so.
void product(int size, const Complexes *a, bool a_adjoint, const Complexes *b, bool b_adjoint, Complexes *c,
             bool hermitian = false);

/// Diagonalises by Jacobi's method, which is quick for nearly diagonal matrices. The eigenvalues are left on the
/// diagonal, to the relative `precision`. `vectors`, unless null, gets the eigenvectors as columns.
void diagonalise(int size, Complexes *matrix, Complexes *vectors, double precision);

} // namespace triqs_anacont
