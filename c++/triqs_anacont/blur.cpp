#include "blur.hpp"
#include "linalg.hpp"
#include "simd.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace triqs_anacont {
namespace {

/// In standard deviations: where the line has fallen to about 1e-10.
double reach(LineShape shape) { return shape == LineShape::gaussian ? 7 : shape == LineShape::band ? 3 : 300; }

template <LineShape shape> ALWAYS_INLINE double line(double x2) {
  if (shape == LineShape::gaussian) return saturating_exp(-0.5 * x2);
  if (shape == LineShape::band) return saturating_exp(-0.0323 * x2 * x2 * x2);
  return 1 / ((1 + x2) * (1 + x2));
}

template <LineShape shape>
ALWAYS_INLINE void fill_with(double centre, double inverse, int count, const double *omega, const double *widths,
                             double *shares) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int i = 0; i < count; ++i) {
    double x = (omega[i] - centre) * inverse;
    total += shares[i] = widths[i] * line<shape>(x * x);
  }
  double normaliser = 1 / total;
#pragma omp simd
  for (int i = 0; i < count; ++i) shares[i] *= normaliser;
}

ALWAYS_INLINE void fill_shares(LineShape shape, double centre, double deviation, int count, const double *omega,
                               const double *widths, double *shares) {
  double inverse = deviation > 0 ? 1 / deviation : 0;
  if (shape == LineShape::gaussian) fill_with<LineShape::gaussian>(centre, inverse, count, omega, widths, shares);
  if (shape == LineShape::band) fill_with<LineShape::band>(centre, inverse, count, omega, widths, shares);
  if (shape == LineShape::resonance) fill_with<LineShape::resonance>(centre, inverse, count, omega, widths, shares);
}

/// Chosen outwards from ω = 0, so that a symmetric problem stays symmetric.
std::vector<int> thinned_centres(int size, const double *omega, const double *deviation) {
  constexpr double spacing = 0.3;
  auto nearer = [](double a, double b) { return std::fabs(a) < std::fabs(b); };
  int middle = int(std::min_element(omega, omega + size, nearer) - omega);
  std::vector<int> centres{middle};
  for (int direction : {-1, 1}) {
    for (int j = middle + direction, last = middle; j >= 0 && j < size; j += direction) {
      bool apart = std::fabs(omega[j] - omega[last]) >= spacing * std::min(deviation[j], deviation[last]);
      if (apart || j == 0 || j == size - 1) centres.push_back(last = j);
    }
  }
  std::sort(centres.begin(), centres.end());
  return centres;
}

} // namespace

Blur::Blur(int size, const double *omega, const double *widths, const double *deviation, LineShape shape, bool thin)
    : omega_(omega, omega + size), centres_(size) {
  std::iota(centres_.begin(), centres_.end(), 0);
  if (thin) centres_ = thinned_centres(size, omega, deviation);
  constexpr int height = 32;
  for (int row = 0; row < int(centres_.size()); row += height) {
    int count = std::min(height, int(centres_.size()) - row), first[height], last[height];
    const int *at = centres_.data() + row;
    for (int k = 0; k < count; ++k) {
      double radius = reach(shape) * deviation[at[k]];
      first[k] = int(std::lower_bound(omega, omega + size, omega[at[k]] - radius) - omega);
      last[k] = int(std::upper_bound(omega, omega + size, omega[at[k]] + radius) - omega);
    }
    int col = *std::min_element(first, first + count);
    Matrix shares(count, *std::max_element(last, last + count) - col);
    for (int k = 0; k < count; ++k)
      vectorised<fill_shares>(shape, omega[at[k]], deviation[at[k]], last[k] - first[k], omega + first[k],
                              widths + first[k], shares[k] + (first[k] - col));
    strips_.push_back({row, col, std::move(shares)});
  }
}

void Blur::gather(View in, MutableView out) const {
  for (const auto &[row, col, shares] : strips_)
    multiply(in.columns(col, shares.cols), Form::plain, shares, Form::transposed, out.columns(row, shares.rows));
}

void Blur::spread(View in, MutableView out) const {
  for (int i = 0; i < out.rows; ++i) std::fill_n(out[i], out.cols, 0.0);
  for (const auto &[row, col, shares] : strips_)
    multiply(in.columns(row, shares.rows), Form::plain, shares, Form::plain, out.columns(col, shares.cols), 1);
}

void Blur::collect(const double *weights, double *hidden) const {
  hidden[0] = weights[0];
  for (std::size_t k = 1; k < centres_.size(); ++k) {
    int left = centres_[k - 1], right = centres_[k];
    hidden[k] = weights[right];
    for (int j = left + 1; j < right; ++j) {
      double share = (omega_[j] - omega_[left]) / (omega_[right] - omega_[left]);
      hidden[k] += share * weights[j];
      hidden[k - 1] += (1 - share) * weights[j];
    }
  }
}

} // namespace triqs_anacont
