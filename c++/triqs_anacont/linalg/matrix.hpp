#pragma once
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <vector>

namespace triqs_anacont {

using Vector = std::vector<double>;

inline double sum(const Vector &values) { return std::reduce(values.begin(), values.end()); }

inline Vector scaled(Vector values, double factor) {
  for (double &value : values) value *= factor;
  return values;
}

/// This is a row-major matrix in memory that someone else owns.
template <class T> struct MatrixSpan {
  T *data = nullptr;
  int rows = 0, cols = 0;
  int stride = cols; ///< the distance from one row to the next

  T *operator[](int row) const { return data + std::size_t(row) * stride; }
  std::size_t size() const { return std::size_t(rows) * cols; }
  MatrixSpan columns(int first, int count) const { return {data + first, rows, count, stride}; }
  operator MatrixSpan<const T>() const { return {data, rows, cols, stride}; }
};
using View = MatrixSpan<const double>;
using MutableView = MatrixSpan<double>;

/// This row-major matrix owns its elements, which start at zero.
struct Matrix {
  Vector values;
  int rows = 0, cols = 0;

  Matrix() = default;
  Matrix(int rows, int cols) : values(std::size_t(rows) * cols), rows(rows), cols(cols) {}

  double *operator[](int row) { return values.data() + std::size_t(row) * cols; }
  const double *operator[](int row) const { return values.data() + std::size_t(row) * cols; }
  operator View() const { return {values.data(), rows, cols}; }
  operator MutableView() { return {values.data(), rows, cols}; }

  /// Drops the last rows, or appends rows of zeros.
  void keep_rows(int count) {
    rows = count;
    values.resize(std::size_t(rows) * cols);
  }
};

inline Matrix copied(View a) {
  Matrix out(a.rows, a.cols);
  for (int i = 0; i < a.rows; ++i) std::copy_n(a[i], a.cols, out[i]);
  return out;
}

inline Matrix transposed(View a) {
  Matrix out(a.cols, a.rows);
  for (int j = 0; j < a.cols; ++j)
    for (int i = 0; i < a.rows; ++i) out[j][i] = a[i][j];
  return out;
}

/// The rows of this copy of a matrix start on cache lines, so that no vector load straddles two of them.
/// Zeros fill the last line of each row.
class AlignedCopy {
public:
  explicit AlignedCopy(View source) {
    // An odd number of lines spreads the rows over the sets of the cache.
    const int stride = ((source.cols + line - 1) / line | 1) * line;
    storage_.reset(new double[std::size_t(source.rows) * stride + line]);
    double *start = storage_.get() + -(reinterpret_cast<std::uintptr_t>(storage_.get()) / sizeof(double)) % line;
    MutableView copy{start, source.rows, source.cols, stride};
    for (int i = 0; i < source.rows; ++i)
      std::fill(std::copy_n(source[i], source.cols, copy[i]), copy[i] + stride, 0.0);
    view_ = copy;
  }

  View view() const { return view_; }
  /// Returns the matrix together with the zeros that fill its lines.
  View whole_lines() const { return view_.columns(0, (view_.cols + line - 1) / line * line); }

private:
  static constexpr int line = 64 / sizeof(double);
  std::unique_ptr<double[]> storage_;
  View view_;
};

} // namespace triqs_anacont
