#include "svd.hpp"
#include "pack.hpp"
#include "rows.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace triqs_anacont::noise {
namespace {

/// Turns v into a vector for which 1 - v vᵀ reflects the old v onto the axis `first`, and gives that image.
ALWAYS_INLINE double make_reflector(Vector &v, int first) {
  const double length = std::sqrt(padded_dot(v.data(), v.data(), int(v.size())));
  // The matrix has been scaled to 1, so this is nothing, and its square would underflow.
  if (length < 1e-100) return std::fill(v.begin(), v.end(), 0.0), 0.0;
  const double image = -std::copysign(length, v[first]);
  v[first] -= image;
  const double scale = 1 / std::sqrt(-image * v[first]);
  for (double &x : v) x *= scale;
  return image;
}

/// a <- (1 - v vᵀ) a, where v starts at `first`, in the columns from about `column` on.
ALWAYS_INLINE void reflect_rows(const Vector &v, int first, Matrix &a, int column) {
  int j = column - column % lanes;
  for (; j + 2 * lanes <= a.cols; j += 2 * lanes) {
    Pack low = {}, high = {};
    for (int i = first; i < a.rows; ++i) low += v[i] * at(a[i] + j).pack, high += v[i] * at(a[i] + j + lanes).pack;
    for (int i = first; i < a.rows; ++i) {
      const double x = v[i];
      at(a[i] + j).pack -= x * low, at(a[i] + j + lanes).pack -= x * high;
    }
  }
  if (j == a.cols) return;
  Pack sum = {};
  for (int i = first; i < a.rows; ++i) sum += v[i] * at(a[i] + j).pack;
  for (int i = first; i < a.rows; ++i) at(a[i] + j).pack -= v[i] * sum;
}

struct Rotation {
  double cosine = 1, sine = 0, length;

  /// It takes (x, y) to (length, 0).
  ALWAYS_INLINE Rotation(double x, double y) : length(std::sqrt(x * x + y * y)) {
    if (length > 0) cosine = x / length, sine = y / length;
  }

  ALWAYS_INLINE void turn(double &x, double &y) const {
    const double first = cosine * x + sine * y;
    y = cosine * y - sine * x, x = first;
  }

  ALWAYS_INLINE void turn(Matrix &a, int first, int second) const {
    if (!a.rows) return;
    double *x = a[first], *y = a[second];
    for (int j = 0, end = a.cols; j < end; j += lanes) {
      const Pack p = at(x + j).pack, q = at(y + j).pack;
      at(x + j).pack = cosine * p + sine * q, at(y + j).pack = cosine * q - sine * p;
    }
  }
};

/// The transposed matrix is rightᵀ B left, and B has the diagonal d and, above it, e.
struct Bidiagonal {
  Vector d, e;
  Matrix left, right;
};

Matrix padded_identity(int size) {
  Matrix out(size, padded(size));
  for (int i = 0; i < size; ++i) out[i][i] = 1;
  return out;
}

ALWAYS_INLINE Bidiagonal bidiagonal(View source, double scale, Vectors wanted) {
  const int size = source.rows;
  Matrix a(size, padded(source.cols));
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < source.cols; ++j) a[i][j] = source[i][j] * scale;
  Bidiagonal b{Vector(size), Vector(size), padded_identity(size),
               padded_identity(wanted == Vectors::both ? source.cols : 0)};
  Vector along(a.cols), down(padded(size));
  for (int k = 0; k < size; ++k) {
    std::copy(a[k] + k, a[k] + a.cols, std::fill_n(along.begin(), k, 0.0));
    b.d[k] = make_reflector(along, k);
    const int from = k - k % lanes, length = a.cols - from;
    for (int i = k + 1; i < size; ++i) down[i] = padded_dot(&along[from], a[i] + from, length);
    for (int i = k + 1; i < size; ++i) padded_add(-down[i], &along[from], a[i] + from, length);
    reflect_rows(along, k, b.right, 0);
    if (k + 1 == size) break;
    for (int i = 0; i < size; ++i) down[i] = i > k ? a[i][k] : 0;
    b.e[k] = make_reflector(down, k + 1);
    reflect_rows(down, k + 1, a, k + 1);
    reflect_rows(down, k + 1, b.left, 0);
  }
  return b;
}

/// One QR step with Wilkinson's shift, on the rows from `first` to `last`.
ALWAYS_INLINE void chase(Bidiagonal &b, int first, int last) {
  double *d = b.d.data(), *e = b.e.data();
  const double above = last - 1 > first ? e[last - 2] : 0, coupling = d[last - 1] * e[last - 1];
  const double corner = d[last] * d[last] + e[last - 1] * e[last - 1];
  const double half = (d[last - 1] * d[last - 1] + above * above - corner) / 2;
  const double shift =
      corner - coupling * coupling / (half + std::copysign(std::sqrt(half * half + coupling * coupling), half));
  double x = d[first] * d[first] - shift, bulge = d[first] * e[first];
  for (int k = first; k < last; ++k) {
    const Rotation columns(x, bulge);
    if (k > first) e[k - 1] = columns.length;
    columns.turn(d[k], e[k]);
    columns.turn(bulge = 0, d[k + 1]);
    const Rotation rows(d[k], bulge);
    d[k] = rows.length;
    rows.turn(e[k], d[k + 1]);
    rows.turn(bulge = 0, e[k + 1]);
    x = e[k];
    columns.turn(b.left, k, k + 1);
    rows.turn(b.right, k, k + 1);
  }
}

/// A zero on the diagonal would stall the QR steps, but lets the rest of its row be rotated away.
ALWAYS_INLINE void clear_row(Bidiagonal &b, int row, int last) {
  double bulge = b.e[row];
  b.d[row] = b.e[row] = 0;
  for (int k = row + 1; k <= last; ++k) {
    const Rotation rotation(b.d[k], bulge);
    b.d[k] = rotation.length;
    rotation.turn(b.e[k], bulge = 0);
    rotation.turn(b.right, k, row);
  }
}

ALWAYS_INLINE Singular decompose(View a, Vectors wanted) {
  constexpr double negligible = std::numeric_limits<double>::epsilon();
  constexpr int most_steps_each = 60;
  double largest = std::numeric_limits<double>::min();
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.cols; ++j) largest = std::max(largest, std::abs(a[i][j]));
  Bidiagonal b = bidiagonal(a, 1 / largest, wanted);
  for (int last = a.rows - 1, steps = 0; last > 0;) {
    int first = last;
    while (first > 0 && std::abs(b.e[first - 1]) > negligible && std::abs(b.d[first - 1]) > negligible) --first;
    if (first > 0 && std::abs(b.e[first - 1]) > negligible) clear_row(b, first - 1, last);
    if (first > 0) b.e[first - 1] = 0;
    if (first == last)
      --last;
    else if (++steps > most_steps_each * a.rows)
      throw std::runtime_error("the singular values did not converge");
    else
      chase(b, first, last);
  }
  for (int i = 0; i < a.rows; ++i) {
    if (b.d[i] < 0)
      for (int j = 0; j < b.right.cols; ++j) b.right[i][j] *= -1;
    b.d[i] = std::abs(b.d[i]) * largest;
  }
  b.right.keep_rows(std::min(b.right.rows, a.rows));
  return {copied(View(b.left).columns(0, a.rows)), copied(View(b.right).columns(0, a.cols)), std::move(b.d)};
}

} // namespace

Singular singular_values(View a, Vectors wanted) {
  if (a.rows > a.cols) throw std::invalid_argument("the matrix has more rows than columns");
  return vectorised<decompose>(a, wanted);
}

} // namespace triqs_anacont::noise
