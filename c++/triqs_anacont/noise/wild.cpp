#include "wild.hpp"

namespace triqs_anacont::noise {
namespace {

/// In local deviations. These are medians of a few dozen values, so chance reaches further than for known ones.
constexpr double wild = 7;
/// The two ends in time are suspect from the start, and have twice the variance if their bins are half as wide.
constexpr double wild_end = 5;
constexpr int neighbourhood = 48;
/// More wild points than this number and this share are the rare events that the estimator lives on, and stay.
constexpr double few = 4, few_share = 0.002;
constexpr double median_of_normal = 0.6745;

/// Correlated noise moves neighbours together.
bool stands_alone(const double *residuals, int point, int count) {
  double window[5];
  for (int k = 0, i = point - 2; k < 5; ++k, ++i) window[k] = i >= 0 && i < count ? residuals[i] : 0;
  return std::abs(median_in_place(window, 5)) < std::abs(residuals[point]) / 2;
}

/// Raises the score of each point to its distance in this column, in local deviations, if that may matter.
void score_column(const Axis &axis, const double *residuals, Vector &scores) {
  const int count = axis.count, stretches = std::max(count / neighbourhood, 1);
  auto start = [&](int s) { return s * (count / stretches) + std::min(s, count % stretches); };
  Vector medians(stretches), sizes(count);
  for (int part = 0; part < axis.parts; ++part) {
    for (int i = 0; i < count; ++i) sizes[i] = std::abs(residuals[part * count + i]);
    for (int s = 0; s < stretches; ++s)
      medians[s] = std::max(medians[s], median_in_place(&sizes[start(s)], start(s + 1) - start(s)));
  }
  for (int s = 0; s < stretches; ++s) {
    // Where the noise changes fast, or by chance, one stretch may be much quieter than the next.
    const double beside = (medians[std::max(s - 1, 0)] + medians[std::min(s + 1, stretches - 1)]) / 2;
    const double deviation = std::max(medians[s], beside) / median_of_normal + std::numeric_limits<double>::epsilon();
    for (int part = 0; part < axis.parts; ++part)
      for (int i = start(s), stop = start(s + 1); i < stop; ++i) {
        const double *x = residuals + part * count, size = std::abs(x[i]);
        if (size > wild_end * deviation && stands_alone(x, i, count)) scores[i] = std::max(scores[i], size / deviation);
      }
  }
}

} // namespace

std::vector<int> wild_points(const Axis &axis, const Regression &fit) {
  const int count = axis.count;
  if (count < neighbourhood / (1 + axis.is_regular)) return {};
  const Flags &used = fit.covariance().used;
  const Vector &shares = fit.shares();
  Matrix residuals = fit.whitened();
  Vector scores(count);
  for (int column = 0; column < residuals.rows; ++column) {
    for (int i = 0; i < residuals.cols; ++i) residuals[column][i] /= std::sqrt(std::max(shares[i], 0.01));
    score_column(axis, residuals[column], scores);
  }
  auto is_end = [&](int i) { return axis.is_local_in_time && !std::isfinite(axis.coordinate[i]); };
  int suspects = 0;
  bool spoilt_end = false;
  for (int i = 0; i < count; ++i) {
    suspects += !used[i] || scores[i] > wild;
    spoilt_end |= used[i] && scores[i] > wild_end && is_end(i);
  }
  const bool are_few = suspects <= std::max(few, few_share * count);
  std::vector<int> found;
  // What spoils one end spoils the other, though louder noise may hide it there.
  for (int i = 0; i < count; ++i)
    if (used[i] && ((are_few && scores[i] > wild) || (spoilt_end && is_end(i)))) found.push_back(i);
  return found;
}

} // namespace triqs_anacont::noise
