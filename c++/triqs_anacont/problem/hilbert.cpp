// Integrating by parts twice leaves a sum over the kinks of A, of (x - ω) log|x - ω|. Kinks far from a stretch of
// points add a function that is smooth there, so they are summed at a few points only. Halving the stretches makes ever
// more kinks far, until few are left to be summed at every point.
#include "hilbert.hpp"
#include "../linalg/linalg.hpp"
#include "../linalg/simd.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace triqs_anacont {
namespace {

constexpr double pi = 3.141592653589793;
/// This many Chebyshev polynomials give, to rounding, the term of a kink that is one length away from a stretch.
constexpr int terms = 16;
/// A stretch of no more points is not halved.
constexpr int few_points = 64;

/// Computes (x - ω) log(|x - ω|/scale), with a row for each node ω and a column for each point x.
ALWAYS_INLINE void kink_terms(const double *points, const double *nodes, double scale, MutableView out) {
  const double inverse = 1 / scale;
  for (int j = 0; j < out.rows; ++j) {
    double *row = out[j], node = nodes[j];
#pragma omp simd
    for (int i = 0; i < out.cols; ++i) row[i] = (points[i] - node) * finite_log(std::fabs(points[i] - node) * inverse);
  }
}

/// Fills a row for each polynomial, on the interval `centre` ± `radius`.
ALWAYS_INLINE void chebyshev_polynomials(const double *points, double centre, double radius, MutableView out) {
  for (int i = 0; i < out.cols; ++i) out[0][i] = 1, out[1][i] = (points[i] - centre) / radius;
  for (int k = 2; k < out.rows; ++k) {
    const double *x = out[1], *last = out[k - 1], *before = out[k - 2];
    double *row = out[k];
#pragma omp simd
    for (int i = 0; i < out.cols; ++i) row[i] = 2 * x[i] * last[i] - before[i];
  }
}

/// This holds the roots of the first polynomial that is left out, and the map from values there to coefficients.
struct ChebyshevRule {
  std::array<double, terms> roots;
  Matrix to_coefficients{terms, terms};

  ChebyshevRule() {
    for (int i = 0; i < terms; ++i) {
      const double angle = pi * (i + 0.5) / terms;
      roots[i] = std::cos(angle);
      for (int k = 0; k < terms; ++k) to_coefficients[i][k] = std::cos(k * angle) * (k ? 2.0 : 1.0) / terms;
    }
  }
};

/// On an interval, the kinks from `first` to before `last` are summed directly, and the others as a Chebyshev series.
struct PartialSum {
  int first, last;
  double centre = 0, radius = 0;
  Matrix coefficients{}; ///< a row for each function; empty while there are no others
};

class KinkSum {
public:
  KinkSum(const double *nodes, View values)
      : nodes_(nodes), size_(values.cols), span_(nodes[size_ - 1] - nodes[0]), centre_(nodes[0] + span_ / 2),
        kinks_(values.rows, size_), work_(std::size_t(std::max(size_, terms)) * few_points) {
    for (int f = 0; f < values.rows; ++f) {
      for (int j = 0; j + 1 < size_; ++j) {
        const double slope = (values[f][j + 1] - values[f][j]) / (nodes[j + 1] - nodes[j]);
        kinks_[f][j] += slope;
        kinks_[f][j + 1] -= slope;
      }
    }
  }

  /// Far from all nodes, the terms would cancel to many digits.
  bool is_remote(double x) const { return std::fabs(x - centre_) > 4 * span_; }

  /// Avoids that by subtracting from the terms a linear function of ω, whose sum over the kinks is zero.
  void at_remote(const double *points, MutableView out) {
    for (int i = 0; i < out.cols; ++i) {
      const double x = points[i] - centre_;
      for (int j = 0; j < size_; ++j) {
        const double u = (nodes_[j] - centre_) / x;
        work_[j] = x * ((1 - u) * std::log1p(-u) + u);
      }
      for (int f = 0; f < out.rows; ++f) out[f][i] = dot(kinks_[f], work_.data(), size_);
    }
  }

  void at(const double *points, const PartialSum &wider, MutableView out) {
    const int count = out.cols, half = padded(count / 2);
    const PartialSum sum = narrowed(wider, points, count);
    if (count <= few_points) {
      set_series(sum, points, out);
      add_kinks(sum.first, sum.last, points, out);
    } else {
      at(points, sum, out.columns(0, half));
      at(points + half, sum, out.columns(half, count - half));
    }
  }

private:
  /// Returns the same sum on the interval of these points, where more of its kinks are far.
  PartialSum narrowed(const PartialSum &wider, const double *points, int count) {
    static const ChebyshevRule rule;
    const auto [low, high] = std::minmax_element(points, points + count);
    const double length = *high - *low, centre = *low + length / 2;
    // On a shorter interval, rounding would move the roots noticeably.
    if (count <= 2 * terms || !(length > 1e-6 * std::fabs(centre))) return wider;
    const int first = int(std::lower_bound(nodes_ + wider.first, nodes_ + wider.last, *low - length) - nodes_);
    const int last = int(std::upper_bound(nodes_ + first, nodes_ + wider.last, *high + length) - nodes_);
    if (first == wider.first && last == wider.last) return wider;

    PartialSum sum{first, last, centre, length / 2, Matrix(kinks_.rows, terms)};
    std::array<double, terms> roots;
    for (int i = 0; i < terms; ++i) roots[i] = centre + sum.radius * rule.roots[i];
    Matrix values(kinks_.rows, terms);
    set_series(wider, roots.data(), values);
    add_kinks(wider.first, first, roots.data(), values);
    add_kinks(last, wider.last, roots.data(), values);
    add_product(1, values, rule.to_coefficients, sum.coefficients);
    return sum;
  }

  void set_series(const PartialSum &sum, const double *points, MutableView out) {
    for (int f = 0; f < out.rows; ++f) std::fill_n(out[f], out.cols, 0.0);
    if (sum.coefficients.rows == 0) return;
    const MutableView polynomials{work_.data(), terms, out.cols};
    vectorised<chebyshev_polynomials>(points, sum.centre, sum.radius, polynomials);
    add_product(1, sum.coefficients, polynomials, out);
  }

  void add_kinks(int first, int last, const double *points, MutableView out) {
    if (first == last) return;
    const MutableView of_each{work_.data(), last - first, out.cols};
    vectorised<kink_terms>(points, nodes_ + first, span_, of_each);
    add_product(1, View(kinks_).columns(first, last - first), of_each, out);
  }

  const double *nodes_;
  int size_;
  double span_, centre_;
  Matrix kinks_;
  Vector work_;
};

} // namespace

void hilbert_transform(const double *nodes, View values, const double *points, MutableView out) {
  KinkSum sum(nodes, values);
  for (int first = 0, last = 0; first < out.cols; first = last) {
    const bool remote = sum.is_remote(points[first]);
    while (last < out.cols && sum.is_remote(points[last]) == remote) ++last;
    const MutableView part = out.columns(first, last - first);
    remote ? sum.at_remote(points + first, part) : sum.at(points + first, {0, values.cols}, part);
  }
}

} // namespace triqs_anacont
