// The tests compare the library with these textbook calculations, which share no code with it.
#pragma once
#include <doctest/doctest.h>
#include <triqs_anacont/linalg/matrix.hpp>

#include <cmath>
#include <complex>
#include <random>

namespace reference {

using triqs_anacont::Matrix;
using triqs_anacont::Vector;
using Number = std::complex<double>;
using Numbers = std::vector<Number>;

inline const double pi = std::acos(-1.0);

/// Returns f(0), ..., f(count - 1).
template <class F> auto tabulate(int count, F f) {
  std::vector<decltype(f(0))> out;
  for (int i = 0; i < count; ++i) out.push_back(f(i));
  return out;
}

/// Returns the matrix with the elements f(i, j).
template <class F> Matrix tabulate(int rows, int cols, F f) {
  Matrix out(rows, cols);
  for (int i = 0; i < rows; ++i)
    for (int j = 0; j < cols; ++j) out[i][j] = f(i, j);
  return out;
}

/// Returns f(0) + ... + f(count - 1).
template <class F> auto total(int count, F f) {
  decltype(f(0)) out{};
  for (int i = 0; i < count; ++i) out += f(i);
  return out;
}

/// Returns f of each value.
template <class T, class F> auto each(const std::vector<T> &values, F f) {
  return tabulate(int(values.size()), [&](int i) { return f(values[i]); });
}

inline Vector linspace(double first, double last, int count) {
  return tabulate(count, [=](int i) { return first + (last - first) * i / (count - 1); });
}

/// Returns the points sinh(x), for equal steps in x from -reach to reach.
inline Vector sinh_mesh(double reach, int count) {
  return each(linspace(-reach, reach, count), [](double x) { return std::sinh(x); });
}

inline double normal_density(double x, double mean, double deviation) {
  return std::exp(-std::pow((x - mean) / deviation, 2) / 2) / (std::sqrt(2 * pi) * deviation);
}

/// Returns the largest |a[i] - b[i]|, or NaN if there is one, so that every comparison with it fails.
template <class T> double difference(const std::vector<T> &a, const std::vector<T> &b) {
  REQUIRE(a.size() == b.size());
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    if (double gap = std::abs(a[i] - b[i]); gap > largest || std::isnan(gap)) largest = gap;
  return largest;
}

inline double difference(const Matrix &a, const Matrix &b) {
  REQUIRE(a.rows == b.rows);
  return difference(a.values, b.values);
}

template <class T> double largest(const std::vector<T> &a) { return difference(a, std::vector<T>(a.size())); }

/// Each call draws from the standard normal distribution.
class Normal {
public:
  double operator()() { return distribution_(engine_); }
  Number number() { return {(*this)(), (*this)()}; }
  Vector vector(int size, double deviation = 1) {
    return tabulate(size, [&](int) { return deviation * (*this)(); });
  }
  Matrix matrix(int rows, int cols) {
    return tabulate(rows, cols, [&](int, int) { return (*this)(); });
  }

private:
  std::mt19937 engine_{1};
  std::normal_distribution<double> distribution_;
};

inline Matrix identity(int size) {
  return tabulate(size, size, [](int i, int j) { return i == j; });
}

inline Matrix transpose(const Matrix &a) {
  return tabulate(a.cols, a.rows, [&](int i, int j) { return a[j][i]; });
}

inline Matrix times(const Matrix &a, const Matrix &b) {
  REQUIRE(a.cols == b.rows);
  return tabulate(a.rows, b.cols,
                  [&](int i, int j) { return total(a.cols, [&](int k) { return a[i][k] * b[k][j]; }); });
}

inline Vector times(const Matrix &a, const Vector &x) {
  REQUIRE(a.cols == int(x.size()));
  return tabulate(a.rows, [&](int i) { return total(a.cols, [&](int k) { return a[i][k] * x[k]; }); });
}

/// Returns a + factor b.
template <class T> std::vector<T> added(const std::vector<T> &a, double factor, const std::vector<T> &b) {
  REQUIRE(a.size() == b.size());
  return tabulate(int(a.size()), [&](int i) { return a[i] + factor * b[i]; });
}

inline double inner(const Vector &a, const Vector &b) {
  return total(int(a.size()), [&](int i) { return a[i] * b[i]; });
}

inline Matrix one_row(const Vector &values) {
  return tabulate(1, int(values.size()), [&](int, int j) { return values[j]; });
}

/// Inverts a square row-major matrix in place by Gauss-Jordan elimination, and returns log |det|.
template <class T> double invert(std::vector<T> &a) {
  const int n = int(std::lround(std::sqrt(a.size())));
  std::vector<T> out = tabulate(n * n, [=](int at) { return T(at / n == at % n); });
  double log_determinant = 0;
  for (int k = 0; k < n; ++k) {
    int pivot = k;
    for (int i = k; i < n; ++i)
      if (std::abs(a[i * n + k]) > std::abs(a[pivot * n + k])) pivot = i;
    for (auto *side : {&a, &out})
      for (int j = 0; j < n; ++j) std::swap((*side)[k * n + j], (*side)[pivot * n + j]);
    const T diagonal = a[k * n + k];
    log_determinant += double(std::log(std::abs(diagonal)));
    for (int j = 0; j < n; ++j) a[k * n + j] /= diagonal, out[k * n + j] /= diagonal;
    for (int i = 0; i < n; ++i) {
      const T factor = i == k ? T(0) : a[i * n + k];
      for (int j = 0; j < n; ++j) a[i * n + j] -= factor * a[k * n + j], out[i * n + j] -= factor * out[k * n + j];
    }
  }
  a = out;
  return log_determinant;
}

inline double trace(const Matrix &a) {
  return total(a.rows, [&](int i) { return a[i][i]; });
}

/// Returns the real parts of factor/(iν - ω) at the first fermionic frequencies, and below them the imaginary parts.
inline Matrix fermionic_kernel(double beta, int count, const Vector &omega, double factor = 1) {
  return tabulate(2 * count, int(omega.size()), [&](int i, int j) {
    const Number value = factor / Number(-omega[j], (2 * (i % count) + 1) * pi / beta);
    return i < count ? value.real() : value.imag();
  });
}

} // namespace reference
