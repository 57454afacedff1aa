#include "roughness.hpp"
#include "../linalg/simd.hpp"

namespace triqs_anacont::noise {
namespace {

/// A median of fewer differences, which overlap, would follow single points.
constexpr int shortest_bin = 8;
/// In the axis's coordinate.
constexpr double bin_width = 0.5;
/// Over a wider stretch of the coordinate, a difference does not remove the signal, whatever its order.
constexpr double widest_difference = 3;
/// Noise is rough if the higher difference has this share of the lower one's power. White noise has all of it.
constexpr double agreeing = 0.35;
/// So many of the points must be rough; more if the highest frequencies are smooth, as a filter leaves them.
constexpr double rough_share = 0.1, rough_share_if_filtered = 0.5;
/// The noise of the first bin is guessed to be at most this multiple of that of the next.
constexpr double steepest_start = 3;
/// Noise that grows as a power of the frequency does not rise by this much within a few dozen points.
constexpr double leap = 100 * 100;
/// Rounding to more digits than these is below the precision that any data are trusted to.
constexpr int most_digits = 10;
/// A rounded value is this close to a multiple of its step. A dozen others never all are by chance.
constexpr double whole = 1e-3;

ALWAYS_INLINE Matrix difference_loop(const double *u, View values, int parts, int first, int count, int order) {
  constexpr int block = 64;
  const int windows = count - order, points = values.cols / parts;
  Matrix power(values.rows, windows);
  double scale[block], norm[block], sum[block], weights[difference_order + 1][block];
  for (int start = 0; start < windows; start += block) {
    const int size = std::min(block, windows - start);
    const double *x = u + start;
    for (int w = 0; w < size; ++w) scale[w] = 1 / (x[w + order] - x[w]), norm[w] = 0;
    for (int k = 0; k <= order; ++k) {
      double *weight = weights[k];
      std::fill_n(weight, size, 1.0);
      for (int j = 0; j <= order; ++j) {
        if (j == k) continue;
#pragma omp simd
        for (int w = 0; w < size; ++w) weight[w] *= (x[w + k] - x[w + j]) * scale[w];
      }
#pragma omp simd
      for (int w = 0; w < size; ++w) weight[w] = 1 / weight[w], norm[w] += weight[w] * weight[w];
    }
    for (int w = 0; w < size; ++w) norm[w] = 1 / std::sqrt(norm[w] * parts);
    for (int column = 0; column < values.rows; ++column)
      for (int part = 0; part < parts; ++part) {
        const double *y = values[column] + part * points + first + start;
        std::fill_n(sum, size, 0.0);
        for (int k = 0; k <= order; ++k) {
#pragma omp simd
          for (int w = 0; w < size; ++w) sum[w] += weights[k][w] * y[w + k];
        }
        for (int w = 0; w < size; ++w) power[column][start + w] += square(sum[w] * norm[w]);
      }
  }
  return power;
}

/// The mean over the columns.
Vector mean_power(const Axis &axis, View values, int first, int count, int order) {
  const Matrix power = squared_differences(axis.coordinate + first, values, axis.parts, first, count, order);
  Vector mean(power.cols);
  for (int column = 0; column < power.rows; ++column)
    for (int w = 0; w < power.cols; ++w) mean[w] += power[column][w] / power.rows;
  return mean;
}

double decade(double size) { return std::pow(10.0, std::floor(std::log10(size))); }

/// Whether the sorted values are multiples of their steps. Only those that round to different numbers are evidence.
template <class Step> bool are_rounded(const Vector &sample, Step step) {
  int different = 0;
  double last = 0;
  for (double x : sample) {
    const double unit = step(x), nearest = std::rint(x / unit) * unit;
    if (std::abs(x - nearest) >= whole * unit) return false;
    different += nearest - last > unit / 2, last = nearest;
  }
  return different >= fewest_points;
}

/// The sorted sizes of some values from all along the axis.
Vector sample_of(const Axis &axis, View values) {
  constexpr int most_points = 64, most_at_each = 16;
  const int points = std::min(axis.count, most_points);
  Vector sample;
  for (int i = 0; i < points; ++i) {
    const int point = i + 1 == points ? axis.count - 1 : int(i * ((axis.count - 1.0) / (points - 1)));
    for (int j = 0; j < std::min(axis.parts * values.rows, most_at_each); ++j)
      if (double size = std::abs(values[j % values.rows][j / values.rows * axis.count + point]); size > 1e-290)
        sample.push_back(size);
  }
  std::sort(sample.begin(), sample.end());
  sample.erase(std::unique(sample.begin(), sample.end()), sample.end());
  return sample;
}

/// Gives an index shortly before the noise leaps, to where the points say nothing more, or else `count`.
int onset(const Axis &axis, View values, int count) {
  const int stretches = (count - 1 - difference_order) / shortest_bin;
  if (!axis.is_analytic || stretches < 5) return count;
  Vector power = mean_power(axis, values, 1, count - 1, difference_order), medians(stretches);
  for (int s = 0; s < stretches; ++s) medians[s] = median_in_place(&power[s * shortest_bin], shortest_bin);
  // From there on it stays high, unlike after a wild point.
  double after = medians.back();
  for (int s = stretches - 4; s >= 0; --s) {
    after = std::min(after, medians[s + 3]);
    if (after > leap * std::max(medians[s], medians[s + 1])) count = (s + 2) * shortest_bin;
  }
  return count;
}

} // namespace

Matrix squared_differences(const double *u, View values, int parts, int first, int count, int order) {
  return vectorised<difference_loop>(u, values, parts, first, count, order);
}

Vector rounding(const Axis &axis, View values) {
  const Vector sample = sample_of(axis, values);
  if (sample.size() < fewest_points) return Vector(axis.count);
  const double deviation = 1 / std::sqrt(12.0); // of an error that is uniform over a step
  auto from_largest = [&](auto step) {
    Vector out(axis.count, sample.front());
    for (int column = 0; column < values.rows; ++column)
      for (int part = 0; part < axis.parts; ++part)
        for (int i = 0; i < axis.count; ++i) out[i] = std::max(out[i], std::abs(values[column][part * axis.count + i]));
    for (double &size : out) size = step(size) * deviation;
    return out;
  };
  for (int digits = 0; digits <= most_digits; ++digits) {
    const double last = std::pow(10.0, -digits), step = decade(sample.back()) * last;
    auto of_last_digit = [&](double x) { return decade(x) * last; };
    if (are_rounded(sample, [&](double) { return step; })) return Vector(axis.count, step * deviation);
    if (are_rounded(sample, of_last_digit)) return from_largest(of_last_digit);
  }
  using Single = std::numeric_limits<float>;
  if (sample.back() < Single::max() &&
      std::all_of(sample.begin(), sample.end(), [](double x) { return float(x) == x; }))
    return from_largest([](double x) { return x * Single::epsilon(); });
  return Vector(axis.count);
}

Vector scatter(Axis axis, View values, int count, const Vector &rounding) {
  constexpr int order = difference_order;
  axis.count = count = onset(axis, values, count);
  const auto [first, end] = axis.finite();
  if (end - first < fewest_points) return {};
  Vector high = mean_power(axis, values, first, end - first, order);
  Vector low = mean_power(axis, values, first + 1, end - first - 2, order - 2);
  const int windows = int(high.size());
  const double *u = axis.coordinate + first, *centres = u + order / 2;
  for (int w = 0; w < windows; ++w)
    if (u[w + order] - u[w] > widest_difference) high[w] = 0;
  Vector knots, levels;
  int rough_windows = 0;
  bool is_rough = false;
  for (int start = 0, stop; start < windows; start = stop) {
    stop = int(std::lower_bound(centres, centres + windows, centres[start] + bin_width) - centres);
    stop = std::max(stop, start + shortest_bin);
    if (stop + shortest_bin > windows) stop = windows;
    // A wild point, which spoils a few differences, must neither set the level nor make smooth data rough.
    const int size = stop - start, middle = first + order / 2 + start + size / 2;
    const double power = median_in_place(&high[start], size);
    is_rough = power > agreeing * median_in_place(&low[start], size) && power > square(2 * rounding[middle]);
    if (!is_rough) continue;
    rough_windows += size;
    knots.push_back(axis.coordinate[middle]);
    levels.push_back(std::log(power) / 2);
  }
  // Filtered noise can be rough at the lowest frequencies, and the signal can hide rough noise there.
  if (double(rough_windows) / windows < (axis.is_analytic && !is_rough ? rough_share_if_filtered : rough_share))
    return {};
  // One wild point spoils all differences of the short bin at the lowest frequencies, and must not hide behind them.
  if (axis.is_analytic && levels.size() > 1) levels[0] = std::min(levels[0], levels[1] + std::log(steepest_start));
  Vector sigma = interpolated(axis.coordinate, count, knots, levels);
  for (double &x : sigma) x = std::exp(x);
  return sigma;
}

} // namespace triqs_anacont::noise
