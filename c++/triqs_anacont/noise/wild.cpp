#include "wild.hpp"

namespace triqs_anacont::noise {
namespace {

/// In local deviations. These are medians of a few dozen values, so chance reaches further than for known ones.
constexpr double wild = 7;
/// The two ends in time are suspect from the start, and have twice the variance if their bins are half as wide.
constexpr double wild_end = 5;
/// A point that the fit follows is left out on trial if it is so many deviations off.
constexpr double suspect = 3.5;
constexpr int neighbourhood = 48, dragged = 6;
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

/// Gives the evidence with the likeliest of the shapes and the fit's own errors, and the residuals of that fit.
std::pair<double, Matrix> likeliest(const Regression &fit, const std::vector<Shape> &shapes, int left_out) {
  Covariance covariance = fit.covariance();
  if (left_out >= 0) covariance.used[left_out] = false;
  auto best = fit.with(covariance);
  const int count = covariance.points();
  for (const Shape &shape : shapes) {
    const double level = fit.covariance().sigma[count / 2] / shape.size[count / 2];
    for (std::size_t i = 0; i < covariance.sigma.size(); ++i) covariance.sigma[i] = level * shape.size[i % count];
    if (auto tried = fit.with(covariance); tried->log_evidence > best->log_evidence) best = tried;
  }
  return {best->log_evidence, best->residuals()};
}

/// Gives the log odds that a point has an error as large as its distance from what all the others predict.
double log_odds_of_wild(const Regression &fit, const std::vector<Shape> &shapes, int point) {
  const auto [evidence, residuals] = likeliest(fit, shapes, point);
  const int count = fit.covariance().points(), parts = fit.covariance().parts();
  double odds = evidence - likeliest(fit, shapes, -1).first;
  for (int column = 0; column < residuals.rows; ++column) {
    double variance = square(fit.scales[column] * fit.covariance().sigma[point]);
    for (int part = 0; part < parts; ++part) variance += square(residuals[column][part * count + point]) / parts;
    odds -= parts * std::log(variance) / 2;
  }
  return odds;
}

} // namespace

std::vector<int> wild_points(const Axis &axis, const Regression &fit, const std::vector<Shape> &shapes) {
  const int count = axis.count;
  if (count < neighbourhood / 2) return {};
  const Flags &used = fit.covariance().used;
  const Vector &shares = fit.shares();
  Matrix residuals = fit.whitened();
  // Both are distances from what the other points predict. The scores are in local deviations, and more cautious.
  Vector distances(count), scores(count);
  for (int column = 0; column < residuals.rows; ++column) {
    for (int first = 0; first < residuals.cols; first += count)
      for (int i = 0; i < count; ++i) {
        double &residual = residuals[column][first + i];
        if (used[i]) distances[i] = std::max(distances[i], std::abs(residual) / std::sqrt(shares[first + i]));
        residual /= std::sqrt(std::max(shares[first + i], 0.01));
      }
    score_column(axis, residuals[column], scores);
  }
  auto is_end = [&](int i) { return axis.is_local_in_time && !std::isfinite(axis.coordinate[i]); };
  auto furthest = [&](int from, int to) {
    // Nothing comes before the first frequency that could predict it.
    const double *x = distances.data();
    return int(std::max_element(x + std::max(from, int(axis.is_analytic)), x + std::min(to, count)) - x);
  };
  // The fit may follow a point, and widen its prior or its errors for it. Only a fit without that point shows it then.
  if (const int i = furthest(0, count); distances[i] > suspect && shares[i] < 0.9 && !is_end(i))
    if (log_odds_of_wild(fit, shapes, i) > square(wild) / 2) return {i};
  int suspects = 0;
  bool spoilt_end = false;
  for (int i = 0; i < count; ++i) {
    suspects += !used[i] || scores[i] > wild;
    spoilt_end |= used[i] && scores[i] > wild_end && is_end(i);
  }
  const bool are_few = suspects <= std::max(few, few_share * count);
  std::vector<int> found;
  for (int i = 0; i < count; ++i) {
    // A fit that follows a wild point misses its neighbours, so these wait for the next fit.
    const bool is_wild = are_few && scores[i] > wild && (i == 0 || furthest(i - dragged, i + dragged + 1) == i);
    // What spoils one end spoils the other, though louder noise may hide it there.
    if (used[i] && (is_wild || (spoilt_end && is_end(i)))) found.push_back(i);
  }
  return found;
}

} // namespace triqs_anacont::noise
