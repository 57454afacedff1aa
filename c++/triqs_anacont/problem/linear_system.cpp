#include "linear_system.hpp"
#include "../linalg/linalg.hpp"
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

/// Takes from `x` its parts along the first `count` of the orthonormal rows, and returns their sizes.
Vector orthogonalise(const Matrix &rows, int count, double *x) {
  Vector parts(count);
  // A second pass restores the orthogonality that cancellation has cost.
  for (int pass = 0; pass < 2; ++pass) {
    for (int k = 0; k < count; ++k) {
      const double part = dot(rows[k], x, rows.cols);
      add_scaled(-part, rows[k], x, rows.cols);
      parts[k] += part;
    }
  }
  return parts;
}

} // namespace

LinearSystem::LinearSystem(View kernel, const double *term, double tolerance)
    : free_term(kernel.rows), free_row(kernel.cols) {
  Matrix projected;
  if (term) {
    free_term.assign(term, term + kernel.rows);
    const double variance = 1 / dot(term, term, kernel.rows);
    free_noise = std::sqrt(variance);
    for (int i = 0; i < kernel.rows; ++i) add_scaled(term[i] * variance, kernel[i], free_row.data(), kernel.cols);
    projected = Matrix(kernel.rows, kernel.cols);
    for (int i = 0; i < kernel.rows; ++i) {
      std::copy_n(kernel[i], kernel.cols, projected[i]);
      add_scaled(-term[i], free_row.data(), projected[i], kernel.cols);
    }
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
    for (int k = 0; k < basis.rows; ++k) result.data[c][k] = dot(basis[k], left.data(), size);
    for (int k = 0; k < basis.rows; ++k) add_scaled(-result.data[c][k], basis[k], left.data(), size);
    for (int k = 0; k < basis.rows; ++k) result.data[c][k] /= scales[c];
    result.rest[c] = dot(left.data(), left.data(), size);
  }
  return result;
}

Regression regress(View kernel, const double *data, View functionals, const double *guess, const double *variances) {
  // Each datum is a vector of its independent causes, the weights and the noise. Orthonormalising these vectors makes
  // the data independent without squaring the condition number, which is large.
  const int rank = kernel.rows, size = kernel.cols;
  Vector root(size), surprise(rank);
  for (int j = 0; j < size; ++j) root[j] = std::sqrt(variances[j]);
  auto causes_of = [&](const double *row, double *causes) {
    for (int j = 0; j < size; ++j) causes[j] = row[j] * root[j];
  };
  Matrix causes(rank, size + rank);
  for (int i = 0; i < rank; ++i) {
    causes_of(kernel[i], causes[i]);
    causes[i][size + i] = 1;
    const Vector parts = orthogonalise(causes, i, causes[i]);
    const double inverse = 1 / std::sqrt(dot(causes[i], causes[i], causes.cols));
    for (int j = 0; j < causes.cols; ++j) causes[i][j] *= inverse;
    surprise[i] = (data[i] - dot(kernel[i], guess, size) - dot(parts.data(), surprise.data(), i)) * inverse;
  }
  Regression result;
  for (int f = 0; f < functionals.rows; ++f) {
    Vector unseen(causes.cols);
    causes_of(functionals[f], unseen.data());
    const Vector parts = orthogonalise(causes, rank, unseen.data());
    result.found.push_back(dot(functionals[f], guess, size) + dot(parts.data(), surprise.data(), rank));
    result.variance.push_back(dot(unseen.data(), unseen.data(), causes.cols));
  }
  return result;
}

double chi2_bound(double freedom, double sigmas) {
  const double variance = 2 / (9 * std::max(freedom, 1.0)), root = 1 - variance + sigmas * std::sqrt(variance);
  return freedom * root * root * root;
}

} // namespace triqs_anacont::problem
