#include "small_linalg.hpp"
#include "packs.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace triqs_anacont {
namespace {

/// Folds a pack of any width into one of four numbers with the same total.
ALWAYS_INLINE void fold(const Pack &p, Pack &out) { out = p; }
ALWAYS_INLINE void fold(const Packs<2 * lanes>::Pack &p, Pack &out) {
  out = Pack{p[0], p[1], p[2], p[3]} + Pack{p[4], p[5], p[6], p[7]};
}

/// Puts the totals of four packs into one pack.
ALWAYS_INLINE void totals(const Pack (&packs)[lanes], Pack &out) {
  const auto &[a, b, c, d] = packs;
  Pack ab = Pack{a[0], b[0], a[2], b[2]} + Pack{a[1], b[1], a[3], b[3]};
  Pack cd = Pack{c[0], d[0], c[2], d[2]} + Pack{c[1], d[1], c[3], d[3]};
  out = Pack{ab[0], ab[1], cd[0], cd[1]} + Pack{ab[2], ab[3], cd[2], cd[3]};
}

/// out[i][j] = x[i]·y[j]. The sums stay in registers, and each number that is loaded serves several of them.
template <int width, int height>
ALWAYS_INLINE void dot_tile(const double *const *x, const double *const *y, int size, Pack (&out)[height]) {
  typename Packs<width>::Pack sums[height][lanes];
  UNROLLED for (int i = 0; i < height; ++i) {
    UNROLLED for (int j = 0; j < lanes; ++j) sums[i][j] = typename Packs<width>::Pack{};
  }
  const int whole = size - size % width;
  for (int k = 0; k < whole; k += width) {
    UNROLLED for (int j = 0; j < lanes; ++j) {
      auto shared = at<width>(y[j] + k).pack;
      UNROLLED for (int i = 0; i < height; ++i) sums[i][j] += at<width>(x[i] + k).pack * shared;
    }
  }
  UNROLLED for (int i = 0; i < height; ++i) {
    Pack folded[lanes];
    UNROLLED for (int j = 0; j < lanes; ++j) fold(sums[i][j], folded[j]);
    totals(folded, out[i]);
  }
  for (int k = whole; k < size; ++k) {
    UNROLLED for (int i = 0; i < height; ++i) out[i] += x[i][k] * Pack{y[0][k], y[1][k], y[2][k], y[3][k]};
  }
}

/// A tile of this many rows fills the registers, of which AVX2 has 16, and AVX-512 has 32.
template <int width> constexpr int tile_height = width == lanes ? 3 : 4;

/// Adds no more than `count` numbers to `out`.
ALWAYS_INLINE void add_leading(const Pack &p, int count, double *out) {
  if (count >= lanes)
    at(out).pack += p;
  else
    for (int k = 0; k < count; ++k) out[k] += p[k];
}

/// Points at the rows from `first` on. The last row stands in for those beyond it, so that every tile is whole.
template <int count> ALWAYS_INLINE void rows_from(View a, int first, const double *(&rows)[count]) {
  for (int i = 0; i < count; ++i) rows[i] = a[std::min(first + i, a.rows - 1)];
}

/// Independent sums over this many numbers hide the latency of the additions.
constexpr int run = 4 * lanes;

} // namespace

namespace loops {

template <int width> ALWAYS_INLINE double dot(const double *x, const double *y, int size) {
  constexpr int chains = run / lanes;
  typename Packs<width>::Pack sums[chains] = {};
  int i = 0;
  for (; i + chains * width <= size; i += chains * width) {
    UNROLLED for (int p = 0; p < chains; ++p) sums[p] +=
        at<width>(x + i + p * width).pack * at<width>(y + i + p * width).pack;
  }
  for (; i + width <= size; i += width) sums[0] += at<width>(x + i).pack * at<width>(y + i).pack;
  double rest = 0;
  for (; i < size; ++i) rest += x[i] * y[i];
  Pack folded;
  fold((sums[0] + sums[1]) + (sums[2] + sums[3]), folded);
  return total(folded) + rest;
}

ALWAYS_INLINE void add_scaled(double factor, const double *x, double *y, int size) {
#pragma omp simd
  for (int i = 0; i < size; ++i) y[i] += factor * x[i];
}

template <int width> ALWAYS_INLINE void apply(View a, const double *x, double *y) {
  std::fill_n(y, a.rows, 0.0);
  for (int i = 0; i < a.rows; i += lanes) {
    const double *rows[lanes];
    Pack products[1];
    rows_from(a, i, rows);
    dot_tile<width>(&x, rows, a.cols, products);
    add_leading(products[0], a.rows - i, y + i);
  }
}

ALWAYS_INLINE void add_transposed(double factor, View a, const double *x, double *y) {
  int i = 0;
  for (; i + 4 <= a.rows; i += 4) {
    const double *r0 = a[i], *r1 = a[i + 1], *r2 = a[i + 2], *r3 = a[i + 3];
    double x0 = factor * x[i], x1 = factor * x[i + 1], x2 = factor * x[i + 2], x3 = factor * x[i + 3];
#pragma omp simd
    for (int j = 0; j < a.cols; ++j) y[j] += x0 * r0[j] + x1 * r1[j] + x2 * r2[j] + x3 * r3[j];
  }
  for (; i < a.rows; ++i) loops::add_scaled(factor * x[i], a[i], y, a.cols);
}

template <int width> ALWAYS_INLINE void row_products(View a, View b, MutableView c) {
  constexpr int height = tile_height<width>;
  const double *left[height], *right[lanes];
  Pack products[height];
  for (int i = 0; i < a.rows; i += height) {
    rows_from(a, i, left);
    for (int j = 0; j < b.rows; j += lanes) {
      rows_from(b, j, right);
      dot_tile<width>(left, right, a.cols, products);
      for (int p = 0; p < height && i + p < a.rows; ++p) {
        if (j + lanes <= b.rows)
          at(c[i + p] + j).pack = products[p];
        else
          for (int k = 0; j + k < b.rows; ++k) c[i + p][j + k] = products[p][k];
      }
    }
  }
}

template <int width> ALWAYS_INLINE void weighted_gram(View a, const double *weights, MutableView c) {
  // The weighted rows of a tile stay in the first cache.
  constexpr int height = tile_height<width>, longest = 512;
  alignas(64) double weighted[height][longest];
  const double *left[height], *right[lanes];
  Pack products[height];
  for (int i = 0; i < a.rows; ++i) std::fill_n(c[i], i + 1, 0.0);
  for (int first = 0; first < a.cols; first += longest) {
    View part = a.columns(first, std::min(longest, a.cols - first));
    for (int i = 0; i < a.rows; i += height) {
      rows_from(part, i, left);
      for (int p = 0; p < height; ++p) {
        const double *row = std::exchange(left[p], weighted[p]);
#pragma omp simd
        for (int k = 0; k < part.cols; ++k) weighted[p][k] = row[k] * weights[first + k];
      }
      const int end = std::min(i + height, a.rows);
      for (int j = 0; j < end; j += lanes) {
        rows_from(part, j, right);
        dot_tile<width>(left, right, part.cols, products);
        for (int p = 0; i + p < end; ++p) add_leading(products[p], i + p + 1 - j, c[i + p] + j);
      }
    }
  }
}

/// Substitutes in the `count` rows from `first` on. A count that the compiler knows keeps them in registers.
template <int count> ALWAYS_INLINE void substitute_forward(View factor, int first, double *x) {
  const double *rows[lanes];
  Pack known[1];
  rows_from(factor, first, rows);
  dot_tile<lanes>(&x, rows, first, known);
  double found[count];
  UNROLLED for (int i = 0; i < count; ++i) {
    double rest = x[first + i] - known[0][i];
    UNROLLED for (int k = 0; k < i; ++k) rest -= rows[i][first + k] * found[k];
    found[i] = rest * (1 / rows[i][first + i]);
  }
  UNROLLED for (int i = 0; i < count; ++i) x[first + i] = found[i];
}

template <int count> ALWAYS_INLINE void substitute_back(View factor, int first, double *x) {
  double found[count];
  UNROLLED for (int i = count - 1; i >= 0; --i) {
    double rest = x[first + i];
    UNROLLED for (int k = count - 1; k > i; --k) rest -= factor[first + k][first + i] * found[k];
    found[i] = rest * (1 / factor[first + i][first + i]);
  }
  UNROLLED for (int i = 0; i < count; ++i) x[first + i] = found[i];
  for (int j = first - lanes; j >= 0; j -= lanes) {
    Pack rest = at(x + j).pack;
    UNROLLED for (int i = count - 1; i >= 0; --i) rest -= found[i] * at(factor[first + i] + j).pack;
    at(x + j).pack = rest;
  }
}

ALWAYS_INLINE void cholesky_solve(View factor, double *x) {
  const int left = factor.rows % lanes, whole = factor.rows - left;
  for (int first = 0; first < whole; first += lanes) substitute_forward<lanes>(factor, first, x);
  if (left == 1) substitute_forward<1>(factor, whole, x), substitute_back<1>(factor, whole, x);
  if (left == 2) substitute_forward<2>(factor, whole, x), substitute_back<2>(factor, whole, x);
  if (left == 3) substitute_forward<3>(factor, whole, x), substitute_back<3>(factor, whole, x);
  for (int first = whole - lanes; first >= 0; first -= lanes) substitute_back<lanes>(factor, first, x);
}

/// Finds the columns of the factor in turn, and also keeps them as rows, along which the next ones are summed.
ALWAYS_INLINE bool small_cholesky(MutableView a) {
  alignas(64) double columns[small_size][small_size + run];
  for (int j = 0; j < a.rows; ++j) {
    for (int i = j; i < a.rows; ++i) columns[j][i] = a[i][j];
    std::fill_n(columns[j] + a.rows, run, 0.0);
  }
  for (int j = 0; j < a.rows; ++j) {
    double *column = columns[j];
    for (int i = j; i < a.rows; i += run) {
      Pack sums[run / lanes] = {};
      for (int k = 0; k < j; ++k) {
        UNROLLED for (int p = 0; p < run / lanes; ++p) sums[p] += a[j][k] * at(columns[k] + i + p * lanes).pack;
      }
      UNROLLED for (int p = 0; p < run / lanes; ++p) at(column + i + p * lanes).pack -= sums[p];
    }
    if (!(column[j] > 0)) return false;
    const double scale = 1 / std::sqrt(column[j]);
    for (int i = j; i < a.rows; ++i) a[i][j] = column[i] *= scale;
  }
  return true;
}

} // namespace loops

double dot(const double *x, const double *y, int size) { return vectorised<loops::dot<4>, loops::dot<8>>(x, y, size); }

void add_scaled(double factor, const double *x, double *y, int size) {
  vectorised<loops::add_scaled>(factor, x, y, size);
}

void apply(View a, const double *x, double *y) { vectorised<loops::apply<4>, loops::apply<8>>(a, x, y); }

void apply_transposed(View a, const double *x, double *y) {
  std::fill_n(y, a.cols, 0.0);
  add_transposed(1, a, x, y);
}

void add_transposed(double factor, View a, const double *x, double *y) {
  vectorised<loops::add_transposed>(factor, a, x, y);
}

void row_products(View a, View b, MutableView c) {
  vectorised<loops::row_products<4>, loops::row_products<8>>(a, b, c);
}

void weighted_gram(View a, const double *weights, MutableView c) {
  vectorised<loops::weighted_gram<4>, loops::weighted_gram<8>>(a, weights, c);
}

void cholesky_solve(View factor, double *x) { vectorised<loops::cholesky_solve>(factor, x); }

bool small_cholesky(MutableView a) { return vectorised<loops::small_cholesky>(a); }

} // namespace triqs_anacont
