#include "orthogonal.hpp"
#include "simd.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace triqs_anacont {
namespace {

/// Makes the rows orthonormal by Gram-Schmidt with pivoting, and returns the index that each new row had before.
/// LAPACK's pivoted QR cannot stop at a tolerance, and the rank is usually far below the number of rows.
std::vector<int> gram_schmidt(Matrix &rows, double tolerance, int fewest) {
  constexpr double rounding = 2e-15;
  const int count = rows.rows, length = rows.cols;
  // The squared norms are updated by subtraction, and computed anew once that has cost half of their digits.
  Vector squared(count), computed(count), overlap(count);
  for (int k = 0; k < count; ++k) squared[k] = computed[k] = dot(rows[k], rows[k], length);
  const double lost = count ? rounding * std::sqrt(*std::max_element(squared.begin(), squared.end())) : 0;
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  int rank = 0;
  for (; rank < std::min(count, length); ++rank) {
    const double least = rank < fewest ? lost : std::max(lost, tolerance);
    const int pivot = int(std::max_element(squared.begin() + rank, squared.end()) - squared.begin());
    double *unit = rows[rank];
    if (pivot != rank) std::swap_ranges(unit, unit + length, rows[pivot]);
    std::swap(order[rank], order[pivot]);
    squared[pivot] = squared[rank], computed[pivot] = computed[rank];
    // A second pass restores the orthogonality that cancellation has cost.
    const View done{rows[0], rank, length};
    apply(done, unit, overlap.data());
    add_transposed(-1, done, overlap.data(), unit);
    const double norm = std::sqrt(dot(unit, unit, length)), inverse = 1 / norm;
    if (!(norm > least)) break;
    for (int i = 0; i < length; ++i) unit[i] *= inverse;
    apply({rows[rank + 1], count - rank - 1, length}, unit, overlap.data() + rank + 1);
    for (int k = rank + 1; k < count; ++k) {
      if (computed[k] <= least * least) continue;
      add_scaled(-overlap[k], unit, rows[k], length);
      squared[k] -= overlap[k] * overlap[k];
      if (squared[k] < 1e-8 * computed[k]) squared[k] = computed[k] = dot(rows[k], rows[k], length);
    }
  }
  rows.keep_rows(rank);
  order.resize(rank);
  return order;
}

/// Decomposes functions of any condition, and leaves out those that the others give to within the `tolerance`.
Orthonormal with_pivoting(View functions, double tolerance = 0) {
  Matrix basis = copied(functions);
  const std::vector<int> order = gram_schmidt(basis, tolerance, 0);
  Matrix factor = overlaps(functions, basis), inverse(basis.rows, functions.rows);
  // In the order of the pivots the factor is triangular, so forward substitution inverts it.
  for (int i = 0; i < basis.rows; ++i) {
    const double *coefficients = factor[order[i]];
    inverse[i][order[i]] = 1;
    add_transposed(-1, {inverse[0], i, inverse.cols}, coefficients, inverse[i]);
    for (int k = 0; k < inverse.cols; ++k) inverse[i][k] /= coefficients[i];
  }
  return {std::move(basis), std::move(factor), std::move(inverse)};
}

/// Row k sums the columns k, k + width, ...: neighbours, which may each matter alone, never share a row.
ALWAYS_INLINE Matrix sketch_columns(View kernel, int width) {
  std::minstd_rand random; // the default seed, so that results repeat
  Vector sign(kernel.cols), folded(width);
  for (double &s : sign) s = random() & 1024 ? 1 : -1;
  Matrix sketch(width, kernel.rows);
  for (int i = 0; i < kernel.rows; ++i) {
    std::fill(folded.begin(), folded.end(), 0.0);
    for (int first = 0; first < kernel.cols; first += width) {
      int count = std::min(width, kernel.cols - first);
#pragma omp simd
      for (int k = 0; k < count; ++k) folded[k] += sign[first + k] * kernel[i][first + k];
    }
    for (int k = 0; k < width; ++k) sketch[k][i] = folded[k];
  }
  return sketch;
}

} // namespace

Matrix orthonormal_span(Matrix functions, double tolerance, int fewest) {
  gram_schmidt(functions, tolerance, fewest);
  return functions;
}

Compression compress(View kernel, double tolerance) {
  // A sketch has caught the whole range once it has this many rows to spare.
  constexpr int spare = 16;
  Compression result;
  for (int width = 64;; width *= 2) {
    width = std::min(width, kernel.cols);
    result.basis = orthonormal_span(vectorised<sketch_columns>(kernel, width), tolerance);
    if (result.basis.rows + spare <= width || width == kernel.cols) break;
  }
  result.rows = product(result.basis, kernel);
  return result;
}

Orthonormal orthonormalised(Matrix rows) {
  // Cholesky QR consists of matrix products. One pass leaves an error of 10⁻¹⁶ times the squared condition number, and
  // two are exact to rounding up to about 10¹⁴ (Yamamoto et al., 2015). These are the limits on that square.
  constexpr double for_one_pass = 1e4, for_two_passes = 1e12;
  const int count = rows.rows;
  const Vector ones(rows.cols, 1);
  Matrix factor, inverse;
  for (int pass = 0; pass < 2; ++pass) {
    Matrix root(count, count);
    weighted_gram(rows, ones.data(), root);
    Vector squared(count);
    for (int i = 0; i < count; ++i) squared[i] = root[i][i];
    const bool definite = cholesky(root);
    Matrix step = definite ? inverse_of_lower(root) : Matrix();
    double condition = 0;
    for (int i = 0; i < step.rows; ++i)
      for (int j = 0; j <= i; ++j) condition += step[i][j] * step[i][j] * squared[j];
    if (!definite || !(condition < for_two_passes))
      return pass ? with_pivoting(product(factor, rows)) : with_pivoting(rows);
    rows = product(step, rows);
    factor = pass ? product(factor, root) : std::move(root);
    inverse = pass ? product(step, inverse) : std::move(step);
    if (condition < for_one_pass) break;
  }
  return {std::move(rows), std::move(factor), std::move(inverse)};
}

Matrix project_out(View basis, MutableView rows) {
  Matrix coefficients = overlaps(rows, basis);
  add_product(-1, coefficients, basis, rows);
  // Data may be 10⁸ times their noise, so what the first projection leaves of the signal still matters.
  const Matrix more = overlaps(rows, basis);
  add_product(-1, more, basis, rows);
  add_scaled(1, more[0], coefficients[0], int(more.values.size()));
  return coefficients;
}

Matrix least_squares(View functions, View targets) {
  constexpr double rounding = 1e-14;
  double squared = 0;
  for (int k = 0; k < functions.rows; ++k) squared += dot(functions[k], functions[k], functions.cols);
  const Orthonormal found = with_pivoting(functions, rounding * std::sqrt(squared));
  Matrix rest = copied(targets);
  return product(project_out(found.basis, rest), found.inverse);
}

} // namespace triqs_anacont
