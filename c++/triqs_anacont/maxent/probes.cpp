#include "probes.hpp"
#include "../linalg/simd.hpp"
#include "../linalg/small_linalg.hpp"
#include "../problem/kernel.hpp"

#include <cmath>
#include <numeric>

namespace triqs_anacont::priors {
namespace {

constexpr int batch = 16;

/// Takes the part along `unit`, whose squared length is 1/`scale`, out of the row. Returns its factor, and leaves the
/// squared length of the rest in `squared`.
ALWAYS_INLINE double project_out(const double *unit, double scale, double *row, int length, double *squared) {
  // Independent sums hide the latency of the additions.
  double overlaps[batch] = {}, squares[batch] = {};
  for (int j = 0; j < length; j += batch) {
#pragma omp simd
    for (int p = 0; p < batch; ++p) overlaps[p] += unit[j + p] * row[j + p];
  }
  const double factor = scale * std::reduce(overlaps, overlaps + batch);
  for (int j = 0; j < length; j += batch) {
#pragma omp simd
    for (int p = 0; p < batch; ++p) {
      const double rest = row[j + p] -= factor * unit[j + p];
      squares[p] += rest * rest;
    }
  }
  *squared = std::reduce(squares, squares + batch);
  return factor;
}

/// The x for which xᵀ basis is nearest to each row of `targets`, by modified Gram-Schmidt with pivoting.
/// Rows of the basis that the others span to rounding get the factor 0.
Matrix least_squares(View basis, View targets) {
  constexpr double rounding = 1e-14;
  const int count = basis.rows, length = (basis.cols + batch - 1) / batch * batch;
  Matrix rows(count + targets.rows, length), overlaps(rows.rows, count);
  for (int k = 0; k < rows.rows; ++k) std::copy_n(k < count ? basis[k] : targets[k - count], basis.cols, rows[k]);
  std::vector<int> order(rows.rows);
  std::iota(order.begin(), order.end(), 0);
  Vector squared(rows.rows);
  for (int k = 0; k < count; ++k) squared[k] = dot(rows[k], rows[k], length);
  const double least = rounding * rounding * sum(squared);
  auto smaller = [&](int a, int b) { return squared[a] < squared[b]; };
  int rank = 0;
  for (; rank < count; ++rank) {
    std::swap(order[rank], *std::max_element(order.begin() + rank, order.begin() + count, smaller));
    const int pivot = order[rank];
    if (!(squared[pivot] > least)) break;
    for (int later = rank + 1; later < rows.rows; ++later) {
      const int k = order[later];
      overlaps[k][rank] = vectorised<project_out>(rows[pivot], 1 / squared[pivot], rows[k], length, &squared[k]);
    }
  }
  Matrix factors(targets.rows, count);
  for (int i = 0; i < targets.rows; ++i) {
    double *left = overlaps[count + i];
    for (int r = rank - 1; r >= 0; --r) add_scaled(-(factors[i][order[r]] = left[r]), overlaps[order[r]], left, r);
  }
  return factors;
}

} // namespace

Probes::Probes(const Grid &grid, double thermal) {
  // All of the first few Matsubara frequencies are used, then steps of this share, up to this multiple of the grid's
  // reach. Their kernels span that of any data, and low powers of ω, to rounding.
  constexpr double dense = 6, step = 0.16, reach = 15;
  const double highest = reach * std::max(-grid.omega.front(), grid.omega.back()) / thermal;
  for (int k = 0; k * step < std::asinh(highest / dense); ++k) {
    const double frequency = thermal * (2 * std::rint(dense * std::sinh(k * step)) + 1);
    if (nu.empty() || frequency > nu.back()) nu.push_back(frequency);
  }
  kernel = Matrix(2 * size(), grid.size());
  frequency_kernel(nu.data(), grid.omega.data(), false, {kernel[0], size(), grid.size()},
                   {kernel[size()], size(), grid.size()});
}

Matrix Probes::readers(View rows) const {
  Matrix basis(kernel.rows + 1, kernel.cols);
  for (int p = 0; p < kernel.rows; ++p) add_scaled(nu[p % size()], kernel[p], basis[p], kernel.cols);
  std::fill_n(basis[kernel.rows], kernel.cols, 1.0);
  Matrix factors = least_squares(basis, rows);
  for (int i = 0; i < rows.rows; ++i)
    for (int p = 0; p < kernel.rows; ++p) factors[i][p] *= nu[p % size()];
  return factors;
}

} // namespace triqs_anacont::priors
