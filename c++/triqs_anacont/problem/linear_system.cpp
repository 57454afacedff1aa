#include "linear_system.hpp"
#include "../linalg/simd.hpp"

#include <algorithm>
#include <cmath>

namespace triqs_anacont::problem {
namespace {

ALWAYS_INLINE double largest_size(const double *x, int size) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (int j = 0; j < size; ++j) largest = std::fabs(x[j]) > largest ? std::fabs(x[j]) : largest;
  return largest;
}

} // namespace

LinearSystem::LinearSystem(View kernel, const double *term, double tolerance)
    : free_term(kernel.rows), free_row(kernel.cols) {
  Matrix projected;
  if (term) {
    free_term.assign(term, term + kernel.rows);
    const double variance = 1 / dot(term, term, kernel.rows);
    free_noise = std::sqrt(variance);
    add_transposed(variance, kernel, term, free_row.data());
    projected = copied(kernel);
    for (int i = 0; i < kernel.rows; ++i) add_scaled(-term[i], free_row.data(), projected[i], kernel.cols);
    kernel = projected;
  }
  compressed = compress(kernel, tolerance);
  row_sizes.resize(compressed.rows.rows);
  double largest = 0;
  for (int i = compressed.rows.rows - 1; i >= 0; --i)
    row_sizes[i] = largest = std::max(largest, vectorised<largest_size>(compressed.rows[i], kernel.cols));
}

LinearSystem::Projection LinearSystem::project(View columns, const double *scales) const {
  const Matrix &basis = compressed.basis;
  const int size = columns.rows;
  Projection result{Matrix(columns.cols, basis.rows), Vector(columns.cols), Vector(columns.cols)};
  Vector left(size);
  for (int c = 0; c < columns.cols; ++c) {
    for (int i = 0; i < size; ++i) left[i] = columns[i][c];
    result.amount[c] = dot(free_term.data(), left.data(), size) * free_noise * free_noise;
    add_scaled(-result.amount[c], free_term.data(), left.data(), size);
    apply(basis, left.data(), result.data[c]);
    add_transposed(-1, basis, result.data[c], left.data());
    for (int k = 0; k < basis.rows; ++k) result.data[c][k] /= scales[c];
    result.rest[c] = dot(left.data(), left.data(), size);
  }
  return result;
}

Posterior regress(View kernel, const double *data, View functionals, const double *guess, const double *variances) {
  // Each datum is a vector of its independent causes, the weights and the noise. Orthonormalising these vectors makes
  // the data independent without squaring the condition number, which is large.
  const int rank = kernel.rows, size = kernel.cols;
  Vector deviations(size), residual(rank), innovation(rank);
  for (int j = 0; j < size; ++j) deviations[j] = std::sqrt(variances[j]);
  auto causes_of = [&](View rows) {
    Matrix causes(rows.rows, size + rank);
    for (int i = 0; i < rows.rows; ++i)
      for (int j = 0; j < size; ++j) causes[i][j] = rows[i][j] * deviations[j];
    return causes;
  };
  Matrix causes = causes_of(kernel), unexplained = causes_of(functionals);
  for (int i = 0; i < rank; ++i) causes[i][size + i] = 1, residual[i] = data[i] - dot(kernel[i], guess, size);
  const Orthonormal independent = orthonormalised(std::move(causes));
  apply(independent.inverse, residual.data(), innovation.data());
  const Matrix gains = project_out(independent.basis, unexplained);
  Posterior result;
  for (int f = 0; f < functionals.rows; ++f) {
    result.mean.push_back(dot(functionals[f], guess, size) + dot(gains[f], innovation.data(), gains.cols));
    result.variance.push_back(dot(unexplained[f], unexplained[f], unexplained.cols));
  }
  return result;
}

} // namespace triqs_anacont::problem
