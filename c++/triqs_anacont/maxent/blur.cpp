#include "blur.hpp"
#include "../linalg/simd.hpp"
#include "../linalg/small_linalg.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace triqs_anacont {
namespace {

/// A strip has as many rows as a tile of `row_products` has.
constexpr int strip_height = 4;

/// Returns where the line has fallen to about 1e-10, or an `approximate` one to 1e-5, in standard deviations.
constexpr double cutoff(bool approximate) { return approximate ? 4.8 : 7; }

/// Returns exp(-x), or if `approximate` the 64th power of a parabola, which is as smooth and good to 1e-4 of the top.
template <bool approximate> ALWAYS_INLINE double decay(double x) {
  if (!approximate) return saturating_exp(-x);
  const double u = (x < 64 ? x : 64) * (1.0 / 64);
  double power = 1 + u * (0.5 * u - 1);
  UNROLLED for (int squaring = 0; squaring < 6; ++squaring) power *= power;
  return power;
}

/// Tabulates the lines of the points `centres`, from the point `first` on.
template <bool approximate>
ALWAYS_INLINE void fill_shares(const int *centres, const double *omega, const double *widths, const double *deviation,
                               int first, MutableView out) {
  double totals[strip_height];
  for (int k = 0; k < out.rows; ++k) {
    const double centre = omega[centres[k]], width = deviation[centres[k]], radius = cutoff(approximate) * width;
    const double inverse = width > 0 ? 1 / width : 0;
    double total = 0, *shares = out[k];
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < out.cols; ++i) {
      const double offset = omega[first + i] - centre, x = offset * inverse;
      const double share = widths[first + i] * decay<approximate>(0.5 * x * x);
      total += shares[i] = std::fabs(offset) <= radius ? share : 0;
    }
    totals[k] = total;
  }
  for (int k = 0; k < out.rows; ++k) {
    double normaliser = 1 / totals[k], *shares = out[k];
#pragma omp simd
    for (int i = 0; i < out.cols; ++i) shares[i] *= normaliser;
  }
}

/// Chooses the centres outwards from ω = 0, so that a symmetric problem stays symmetric.
std::vector<int> thinned_centres(int size, const double *omega, const double *deviation) {
  constexpr double spacing = 0.3;
  int middle = int(std::lower_bound(omega, omega + size - 1, 0.0) - omega);
  if (middle > 0 && -omega[middle - 1] <= omega[middle]) --middle;
  std::vector<int> centres{middle};
  centres.reserve(size);
  for (int direction : {-1, 1}) {
    std::reverse(centres.begin(), centres.end());
    for (int j = middle + direction, last = middle; j >= 0 && j < size; j += direction) {
      bool apart = std::fabs(omega[j] - omega[last]) >= spacing * std::min(deviation[j], deviation[last]);
      if (apart || j == 0 || j == size - 1) centres.push_back(last = j);
    }
  }
  return centres;
}

} // namespace

Blur::Blur(int size, const double *omega, const double *widths, const double *deviation, bool thin)
    : omega_(omega, omega + size), centres_(size) {
  std::iota(centres_.begin(), centres_.end(), 0);
  if (thin) centres_ = thinned_centres(size, omega, deviation);
  const int hidden = int(centres_.size());
  strips_.reserve(hidden / strip_height + 1);
  const double radius = cutoff(thin);
  std::size_t stored = 0;
  for (int row = 0; row < hidden; row += strip_height) {
    const int rows = std::min(strip_height, hidden - row);
    double low = omega[centres_[row]], high = low;
    for (int k = row; k < row + rows; ++k) {
      low = std::min(low, omega[centres_[k]] - radius * deviation[centres_[k]]);
      high = std::max(high, omega[centres_[k]] + radius * deviation[centres_[k]]);
    }
    const double *begin = std::lower_bound(omega, omega + size, low),
                 *end = std::upper_bound(begin, omega + size, high);
    const int cols = std::min(padded(int(end - begin)), size);
    strips_.push_back({row, std::min(int(begin - omega), size - cols), rows, cols, stored});
    stored += std::size_t(rows) * padded(cols);
  }
  storage_.reset(new double[stored]);
  for (const Strip &s : strips_) {
    if (thin)
      vectorised<fill_shares<true>>(&centres_[s.row], omega, widths, deviation, s.col, shares(s));
    else
      vectorised<fill_shares<false>>(&centres_[s.row], omega, widths, deviation, s.col, shares(s));
  }
}

MutableView Blur::shares(const Strip &strip) const {
  return {storage_.get() + strip.offset, strip.rows, strip.cols, padded(strip.cols)};
}

void Blur::gather(View in, MutableView out) const {
  // So many rows at a time stay in the first cache.
  constexpr int batch = 16;
  for (int i = 0; i < in.rows; i += batch) {
    const int rows = std::min(batch, in.rows - i);
    for (const Strip &s : strips_)
      row_products({in[i] + s.col, rows, s.cols, in.stride}, shares(s), {out[i] + s.row, rows, s.rows, out.stride});
  }
}

void Blur::spread(View in, MutableView out) const {
  for (int i = 0; i < out.rows; ++i) {
    std::fill_n(out[i], out.cols, 0.0);
    for (const Strip &s : strips_) add_transposed(1, shares(s), in[i] + s.row, out[i] + s.col);
  }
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
