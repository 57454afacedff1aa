#include "splice.hpp"
#include "roughness.hpp"
#include "signals.hpp"

namespace triqs_anacont::noise {
namespace {

/// The likelihood is asked wherever the scatter falls to a tenth within so few points. A smaller step does no harm.
constexpr int fall = 6;
constexpr double least_drop = 100;
/// The scatter after a step is taken from so many differences.
constexpr int stretch = 12;
/// So many points on either side of a step are compared.
constexpr int compared = 32;
/// The differences place a step to within so many points, which are left out of the comparison.
constexpr int doubtful = 4;

/// Gives the power of the differences in 1/ν, which leave nothing of a short series in 1/ν. The point ν = 0 has none.
Vector differences(const Axis &axis, View values) {
  const int first = axis.points[0] == 0;
  Vector inverse(axis.points + first, axis.points + axis.count);
  for (double &nu : inverse) nu = 1 / nu;
  return squared_differences(inverse.data(), values, axis.parts, first, int(inverse.size()), difference_order).values;
}

/// The first two differences span so wide a range of 1/ν that they also hold smooth noise, and do not count.
double loudest(const Vector &power, int from, int to) {
  return *std::max_element(power.data() + std::max(from, 2), power.data() + std::min(to, int(power.size())));
}

/// Fits the `used` points with errors that go as the likeliest of these powers of ν. Gives the evidence and residuals.
std::pair<double, Matrix> likeliest(const Axis &axis, const Signals &signals, View values, const Flags &used,
                                    double corner, std::initializer_list<int> powers, double floor) {
  std::pair<double, Matrix> best{-std::numeric_limits<double>::infinity(), copied(values)};
  for (int power : powers) {
    Covariance covariance;
    covariance.used = used;
    double least = std::numeric_limits<double>::infinity();
    for (int i = 0; i < axis.parts * axis.count; ++i) {
      covariance.sigma.push_back(floor * std::pow(1 + axis.points[i % axis.count] / corner, power));
      if (used[i % axis.count]) least = std::min(least, covariance.sigma.back());
    }
    const Regression fit(signals.functions, signals.loadings, values, covariance);
    // Errors below the floor are raised to it, so that no piece gains by being more exact than another.
    const double share = std::min(fit.scales[0] * least / floor, 1.0);
    const double evidence = fit.log_evidence + fit.freedom[0] * (std::log(share) + (1 - square(share)) / 2);
    if (evidence > best.first) best = {evidence, fit.residuals()};
  }
  return best;
}

/// Whether two pieces that meet at the difference `w` are likelier than one.
bool is_spliced(const Axis &whole, View all, const Flags &kept, const Vector &power, int w, double floor, double size) {
  const int step = w + (whole.points[0] == 0), from = std::max(step - compared, 0), start = step - from;
  Axis axis = whole.with_points(whole.points + from, std::min(whole.count, step + compared) - from);
  axis.coordinate = whole.coordinate + from;
  Matrix values(1, axis.parts * axis.count);
  for (int part = 0; part < axis.parts; ++part)
    std::copy_n(all[0] + part * whole.count + from, axis.count, values[0] + part * axis.count);
  const double noise = std::sqrt(loudest(power, w - fall, w)), quiet = std::sqrt(loudest(power, w, w + stretch));
  const RoughScale scale =
      rough_scale(axis, values[0] + axis.signed_part * axis.count, Vector(axis.count, noise).data(), 0, true);
  const Signals signals(axis, Vector(values.cols, std::max(quiet, floor)), scale, size);
  const Flags used(kept.begin() + from, kept.begin() + from + axis.count);
  Flags head = used, tail = used;
  std::fill(head.begin() + start, head.end(), 0), std::fill(tail.begin(), tail.begin() + start, 0);
  // Noise is constant, grows through Dyson's equation, or is that of the bath, which reaches G in proportion to G².
  auto fit = [&](const Flags &points, std::initializer_list<int> powers) {
    return likeliest(axis, signals, values, points, axis.points[start] / 3, powers, floor);
  };
  const auto [of_one, residuals] = fit(used, {0, 2, -2});
  // At the lowest frequencies the differences hold some signal, which is no step.
  const int own = start - (axis.points[0] == 0);
  if (loudest(differences(axis, residuals), own - fall, own) < square(noise / 3)) return false;
  const auto [of_tail, left] = fit(tail, {0, -2});
  // A fitted tail has no smooth noise, which would also be easier to fit in two pieces.
  double rest = 0;
  for (int i = 0; i < left.cols; ++i) rest += tail[i % axis.count] * square(left[0][i]);
  if (rest > square(noise / 3) * axis.parts * std::count(tail.begin(), tail.end(), 1)) return false;
  return fit(head, {0, 2}).first + of_tail > of_one + decisive + std::log(whole.count);
}

} // namespace

int fitted_tail(const Axis &axis, const Vector &values, double floor, double size) {
  const int first = axis.points[0] == 0, windows = axis.count - first - difference_order;
  if (!axis.is_analytic || windows < 8) return axis.count;
  const View row{values.data(), 1, int(values.size())};
  const Vector power = differences(axis, row);
  Flags used(axis.count, 1);
  for (int w = 4; w + 4 <= windows; ++w) {
    const double before = loudest(power, w - fall, w);
    if (before < least_drop * std::max(power[w], square(floor))) continue;
    const double after = loudest(power, w, w + stretch) + tiny, drop = before / after;
    if (drop < least_drop) continue;
    // The differences of smooth or filtered data fall fast too, but they have been falling as much already,
    if (w > fall + 2 && loudest(power, w - 2 * fall, w - fall) > before * std::max(least_drop, std::sqrt(drop)))
      continue;
    // or they go on falling, and faster than the ν⁻⁴ of the noise of a bath.
    const int later = std::min(3 * w + stretch, windows - 3);
    const double expected = after * std::pow(axis.points[first + w] / axis.points[first + later], 4);
    if (square(power[w - 1] / after) < std::max(expected / (loudest(power, later, later + stretch) + tiny), 1.0))
      continue;
    // If the step was only a wild point, it stays out of the comparisons that follow.
    std::fill_n(used.begin() + first + w - 1, doubtful, 0);
    if (is_spliced(axis, row, used, power, w, floor, size)) return first + w;
  }
  return axis.count;
}

} // namespace triqs_anacont::noise
