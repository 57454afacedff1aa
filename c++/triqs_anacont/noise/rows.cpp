#include "rows.hpp"
#include "pack.hpp"

#include <cmath>
#include <numeric>

namespace triqs_anacont::noise {
namespace {

/// Long rows are taken in pieces of this length, so that a piece of each stays in the cache.
constexpr int piece = 512;
/// Data may be 10⁸ times their noise, so what a first projection leaves of the signal still matters.
constexpr int projection_passes = 2;

/// A tile of `height` rows and `width` packs of out += factor a b. Its sums stay in registers.
template <int height, int width>
ALWAYS_INLINE void product_tile(double factor, View a, int row, int depth, View b, int column, MutableView out) {
  Pack sums[height][width] = {};
  const double *left = a[row], *right = b.data + column;
  for (int k = 0; k < depth; ++k, right += b.stride) {
    UNROLLED for (int i = 0; i < height; ++i) {
      const double x = left[std::size_t(i) * a.stride + k];
      UNROLLED for (int p = 0; p < width; ++p) sums[i][p] += x * at(right + p * lanes).pack;
    }
  }
  UNROLLED for (int i = 0; i < height; ++i) {
    UNROLLED for (int p = 0; p < width; ++p) at(out[row + i] + column + p * lanes).pack += factor * sums[i][p];
  }
}

template <int height, int width>
ALWAYS_INLINE void product_rows(double factor, View a, int row, View b, MutableView out, Fill fill) {
  const int depth = fill == Fill::lower ? std::min(row + height, a.cols) : a.cols;
  int j = 0;
  for (; j + width * lanes <= b.cols; j += width * lanes) product_tile<height, width>(factor, a, row, depth, b, j, out);
  for (; j + lanes <= b.cols; j += lanes) product_tile<height, 1>(factor, a, row, depth, b, j, out);
  for (; j < b.cols; ++j) {
    double sums[height] = {};
    for (int k = 0; k < depth; ++k) {
      UNROLLED for (int i = 0; i < height; ++i) sums[i] += a[row + i][k] * b[k][j];
    }
    UNROLLED for (int i = 0; i < height; ++i) out[row + i][j] += factor * sums[i];
  }
}

ALWAYS_INLINE void product_loop(double factor, View a, View b, MutableView out, Fill fill) {
  constexpr int height = 4, length = 480; // a whole number of tiles of either shape
  for (int first = 0; first < b.cols; first += length) {
    const int count = std::min(length, b.cols - first);
    View right = b.columns(first, count);
    MutableView target = out.columns(first, count);
    int i = 0;
    for (; i + height <= a.rows; i += height) product_rows<height, 3>(factor, a, i, right, target, fill);
    for (; i < a.rows; ++i) product_rows<1, 8>(factor, a, i, right, target, fill);
  }
}

/// Adds the products of `height` rows of a with four of b. The last row of b stands in for those beyond it.
template <int height> ALWAYS_INLINE void overlap_tile(View a, int row, View b, int other, MutableView out) {
  constexpr int width = 4;
  Pack sums[height][width] = {};
  const double *right[width];
  UNROLLED for (int j = 0; j < width; ++j) right[j] = b[std::min(other + j, b.rows - 1)];
  const int whole = a.cols - a.cols % lanes;
  for (int k = 0; k < whole; k += lanes) {
    UNROLLED for (int j = 0; j < width; ++j) {
      const Pack shared = at(right[j] + k).pack;
      UNROLLED for (int i = 0; i < height; ++i) sums[i][j] += at(a[row + i] + k).pack * shared;
    }
  }
  double totals[height][width];
  UNROLLED for (int i = 0; i < height; ++i) {
    UNROLLED for (int j = 0; j < width; ++j) totals[i][j] = total(sums[i][j]);
  }
  for (int k = whole; k < a.cols; ++k)
    for (int i = 0; i < height; ++i)
      for (int j = 0; j < width; ++j) totals[i][j] += a[row + i][k] * right[j][k];
  for (int i = 0; i < height; ++i)
    for (int j = 0; j < std::min(width, b.rows - other); ++j) out[row + i][other + j] += totals[i][j];
}

ALWAYS_INLINE void overlap_loop(View a, View b, MutableView out, Fill fill) {
  constexpr int height = 3;
  for (int first = 0; first < a.cols; first += piece) {
    const int count = std::min(piece, a.cols - first);
    View left = a.columns(first, count), right = b.columns(first, count);
    int i = 0;
    for (; i + height <= a.rows; i += height)
      for (int j = 0; j < (fill == Fill::lower ? i + height : b.rows); j += 4)
        overlap_tile<height>(left, i, right, j, out);
    for (; i < a.rows; ++i)
      for (int j = 0; j < (fill == Fill::lower ? i + 1 : b.rows); j += 4) overlap_tile<1>(left, i, right, j, out);
  }
}

ALWAYS_INLINE Matrix cholesky_loop(Matrix *matrix) {
  Matrix &a = *matrix;
  const int size = a.rows, width = padded(size);
  Matrix factor(size, size), columns(size, width), inverse(size, width);
  for (int j = 0; j < size; ++j) {
    double *column = columns[j];
    const int from = j - j % lanes;
    for (int i = j; i < size; ++i) column[i] = a[i][j];
    inverse[j][j] = 1;
    for (int k = 0; k < j; ++k) {
      padded_add(-factor[j][k], columns[k] + from, column + from, width - from);
      padded_add(-factor[j][k], inverse[k], inverse[j], padded(k + 1));
    }
    if (!(column[j] > 0)) return {};
    const double scale = 1 / std::sqrt(column[j]);
    for (int i = j; i < size; ++i) factor[i][j] = column[i] *= scale;
    for (int k = 0; k <= j; ++k) inverse[j][k] *= scale;
  }
  for (int i = 0; i < size; ++i) std::copy_n(inverse[i], size, a[i]);
  return factor;
}

/// Gram-Schmidt, largest remainder first. `order` gets the index of the function that gave each row.
ALWAYS_INLINE Matrix pivoted_loop(View functions, double tolerance, std::vector<int> *order) {
  constexpr double rounding = 2e-15;
  const int count = functions.rows, length = padded(functions.cols);
  Matrix rows(count, length);
  Vector squared(count), exact(count);
  for (int k = 0; k < count; ++k) {
    std::copy_n(functions[k], functions.cols, rows[k]);
    squared[k] = exact[k] = padded_dot(rows[k], rows[k], length);
  }
  order->resize(count);
  std::iota(order->begin(), order->end(), 0);
  int rank = 0;
  for (; rank < std::min(count, functions.cols); ++rank) {
    const int pivot = int(std::max_element(squared.begin() + rank, squared.end()) - squared.begin());
    if (rank == 0) tolerance = std::max(tolerance, rounding * std::sqrt(squared[pivot]));
    double *unit = rows[rank];
    if (pivot != rank) std::swap_ranges(unit, unit + length, rows[pivot]);
    std::swap((*order)[rank], (*order)[pivot]);
    squared[pivot] = squared[rank], exact[pivot] = exact[rank];
    // A second pass restores the orthogonality that cancellation has cost.
    Vector again(rank);
    for (int k = 0; k < rank; ++k) again[k] = padded_dot(rows[k], unit, length);
    for (int k = 0; k < rank; ++k) padded_add(-again[k], rows[k], unit, length);
    const double size = std::sqrt(padded_dot(unit, unit, length));
    if (!(size > tolerance)) break;
    for (int i = 0; i < length; i += lanes) at(unit + i).pack *= 1 / size;
    for (int k = rank + 1; k < count; ++k) {
      if (exact[k] <= tolerance * tolerance) continue;
      const double overlap = padded_dot(unit, rows[k], length);
      padded_add(-overlap, unit, rows[k], length);
      // The difference has lost half of its digits once it has fallen this far.
      if ((squared[k] -= overlap * overlap) < 1e-8 * exact[k])
        squared[k] = exact[k] = padded_dot(rows[k], rows[k], length);
    }
  }
  order->resize(rank);
  return copied({rows.values.data(), rank, functions.cols, length});
}

Orthonormal by_gram_schmidt(View functions) {
  std::vector<int> order;
  Orthonormal result;
  result.basis = vectorised<pivoted_loop>(functions, 0.0, &order);
  result.factor = overlaps(functions, result.basis);
  result.inverse = Matrix(result.basis.rows, functions.rows);
  for (int i = 0; i < result.basis.rows; ++i) {
    const double *coefficients = result.factor[order[i]];
    double *row = result.inverse[i];
    row[order[i]] = 1;
    add_product(-1, {coefficients, 1, i}, result.inverse, {row, 1, functions.rows});
    for (int k = 0; k < functions.rows; ++k) row[k] /= coefficients[i];
  }
  return result;
}

/// rows <- lower rows, with no second copy of long rows.
void transform(View lower, MutableView rows) {
  for (int first = 0; first < rows.cols; first += piece) {
    MutableView part = rows.columns(first, std::min(piece, rows.cols - first));
    const Matrix changed = product(lower, part, Fill::lower);
    for (int i = 0; i < rows.rows; ++i) std::copy_n(changed[i], part.cols, part[i]);
  }
}

} // namespace

void add_product(double factor, View a, View b, MutableView out, Fill fill) {
  if (a.size()) vectorised<product_loop>(factor, a, b, out, fill);
}

Matrix product(View a, View b, Fill fill) {
  Matrix out(a.rows, b.cols);
  add_product(1, a, b, out, fill);
  return out;
}

Matrix overlaps(View a, View b, Fill fill) {
  Matrix out(a.rows, b.rows);
  vectorised<overlap_loop>(a, b, MutableView(out), fill);
  return out;
}

Matrix copied(View a) {
  Matrix out;
  out.rows = a.rows, out.cols = a.cols;
  out.values.reserve(a.size());
  for (int i = 0; i < a.rows; ++i) out.values.insert(out.values.end(), a[i], a[i] + a.cols);
  return out;
}

Matrix transposed(View a) {
  Matrix out(a.cols, a.rows);
  for (int j = 0; j < a.cols; ++j)
    for (int i = 0; i < a.rows; ++i) out[j][i] = a[i][j];
  return out;
}

Matrix identity(int size) {
  Matrix out(size, size);
  for (int i = 0; i < size; ++i) out[i][i] = 1;
  return out;
}

Matrix invert_cholesky_factor(Matrix &a) { return vectorised<cholesky_loop>(&a); }

ImplicitBasis::ImplicitBasis(Matrix functions) : rows(std::move(functions)) {
  // Both bound the squared condition number. A pass of Cholesky QR leaves an error of 10⁻¹⁶ times that, and two passes
  // are exact to rounding up to about 10¹⁴ (Yamamoto et al., 2015).
  constexpr double one_pass = 1e4, worst = 1e12;
  const int count = rows.rows;
  for (int pass = 0;; ++pass) {
    mixing = overlaps(rows, rows, Fill::lower);
    Vector squared(count);
    for (int i = 0; i < count; ++i) squared[i] = mixing[i][i];
    Matrix root = invert_cholesky_factor(mixing);
    double condition = 0;
    for (int i = 0; i < root.rows; ++i)
      for (int j = 0; j <= i; ++j) condition += mixing[i][j] * mixing[i][j] * squared[j];
    if (root.rows < count || !(condition < worst)) {
      Orthonormal found = pass ? by_gram_schmidt(product(factor, rows)) : by_gram_schmidt(rows);
      rows = std::move(found.basis), factor = std::move(found.factor), inverse = std::move(found.inverse);
      mixing = identity(rows.rows);
      return;
    }
    factor = pass ? product(factor, root, Fill::lower) : std::move(root);
    inverse = pass ? product(mixing, inverse, Fill::lower) : mixing;
    if (pass || condition < one_pass) return;
    transform(mixing, rows);
  }
}

void ImplicitBasis::add_to(View coefficients, MutableView out) const {
  add_product(1, product(coefficients, mixing), rows, out);
}

Matrix ImplicitBasis::project_out(MutableView functions) const {
  Matrix coefficients(functions.rows, rows.rows);
  for (int pass = 0; pass < projection_passes; ++pass) {
    const Matrix more = overlaps(overlaps(functions, rows), mixing);
    add_product(-1, product(more, mixing), rows, functions);
    for (std::size_t i = 0; i < more.values.size(); ++i) coefficients.values[i] += more.values[i];
  }
  return coefficients;
}

Orthonormal orthonormalised(Matrix functions) {
  ImplicitBasis found(std::move(functions));
  transform(found.mixing, found.rows);
  return {std::move(found.rows), std::move(found.factor), std::move(found.inverse)};
}

Matrix span(View functions, double tolerance) {
  std::vector<int> order;
  return vectorised<pivoted_loop>(functions, tolerance, &order);
}

Matrix project_out(View basis, MutableView rows) {
  Matrix coefficients(rows.rows, basis.rows);
  for (int pass = 0; pass < projection_passes; ++pass) {
    const Matrix more = overlaps(rows, basis);
    add_product(-1, more, basis, rows);
    for (std::size_t i = 0; i < more.values.size(); ++i) coefficients.values[i] += more.values[i];
  }
  return coefficients;
}

} // namespace triqs_anacont::noise
