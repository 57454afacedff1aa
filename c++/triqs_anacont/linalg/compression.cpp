#include "compression.hpp"
#include "simd.hpp"

#include <algorithm>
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

} // namespace triqs_anacont
