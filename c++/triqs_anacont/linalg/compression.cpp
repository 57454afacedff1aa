#include "compression.hpp"
#include "linalg.hpp"
#include "simd.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace triqs_anacont {
namespace {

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

Matrix orthonormal_span(Matrix vectors, double tolerance, int fewest) {
  constexpr double rounding = 2e-15;
  int length = vectors.cols, rank = 0;
  double lost = 0;
  Vector squared(vectors.rows);
  for (int k = 0; k < vectors.rows; ++k) squared[k] = dot(vectors[k], vectors[k], length);
  for (; rank < std::min(vectors.rows, length); ++rank) {
    int pivot = int(std::max_element(squared.begin() + rank, squared.end()) - squared.begin());
    double size = std::sqrt(squared[pivot]);
    if (rank == 0) lost = rounding * size;
    if (!(size > (rank < fewest ? lost : std::max(lost, tolerance)))) break;
    double *unit = vectors[rank];
    std::swap_ranges(unit, unit + length, vectors[pivot]);
    // A second pass restores the orthogonality that cancellation has cost.
    for (int k = 0; k < rank; ++k) add_scaled(-dot(vectors[k], unit, length), vectors[k], unit, length);
    double inverse = 1 / std::sqrt(dot(unit, unit, length));
    for (int i = 0; i < length; ++i) unit[i] *= inverse;
    for (int k = rank + 1; k < vectors.rows; ++k) {
      add_scaled(-dot(unit, vectors[k], length), unit, vectors[k], length);
      squared[k] = dot(vectors[k], vectors[k], length);
    }
  }
  vectors.keep_rows(rank);
  return vectors;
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
  result.rows = Matrix(result.basis.rows, kernel.cols);
  multiply(result.basis, Form::plain, kernel, Form::plain, result.rows);
  return result;
}

} // namespace triqs_anacont
