#pragma once
#include "orthogonal.hpp"

namespace triqs_anacont {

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

} // namespace triqs_anacont
