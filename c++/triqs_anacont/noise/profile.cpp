#include "profile.hpp"

#include <numeric>
#include <stdexcept>

namespace triqs_anacont::noise {
namespace {

/// In the axis's coordinate.
constexpr double bin_width = 0.25;
/// With fewer independent values, the logarithm of a variance is far from Gaussian.
constexpr double bin_freedom = 6;
/// By how much the log variance may change over a unit of the coordinate, and the log odds against that value.
constexpr struct {
  double size, cost;
} drifts[] = {{0.02, 0}, {0.25, 1}, {0.8, 2}, {2.5, 3}};
/// Error bars whose logarithm bends by more than this from point to point are themselves noisy estimates.
constexpr double least_jitter = 0.02;
/// An error bar so many times larger than those around it marks a bad point.
constexpr double marking = 5;

/// The first index of each bin, and then the number of points.
std::vector<int> bin_edges(const Vector &u, const Vector &freedom) {
  const int count = int(u.size());
  Vector before(count + 1);
  std::partial_sum(freedom.begin(), freedom.end(), before.begin() + 1);
  auto reaching = [](const Vector &x, double value) {
    return int(std::lower_bound(x.begin(), x.end(), value) - x.begin());
  };
  std::vector<int> edges{0};
  while (edges.back() < count) {
    const int start = edges.back();
    const int next =
        std::max({reaching(before, before[start] + bin_freedom), reaching(u, u[start] + bin_width), start + 1});
    edges.push_back(next >= count || before.back() - before[next] < bin_freedom ? count : next);
  }
  return edges;
}

/// A random walk over the knots that is seen with a given precision at each. Its curvature is tridiagonal.
class Walk {
public:
  Walk(const Vector &knots, const Vector &precision, double drift) : links_(knots.size()), pivots_(knots.size()) {
    double known = 0;
    for (std::size_t k = 0; k < knots.size(); ++k) {
      if (k + 1 < knots.size()) links_[k] = 1 / (std::max(knots[k + 1] - knots[k], 1e-3) * drift * drift);
      known += precision[k];
      pivots_[k] = known + links_[k];
      known *= links_[k] / pivots_[k];
      occam += std::log(pivots_[k] * (k ? drift * drift : 1)) / 2;
    }
  }

  Vector solve(Vector x) const {
    const int count = int(x.size());
    for (int k = 1; k < count; ++k) x[k] += links_[k - 1] / pivots_[k - 1] * x[k - 1];
    for (int k = count - 1; k >= 0; --k) x[k] = (x[k] + (k + 1 < count ? links_[k] * x[k + 1] : 0)) / pivots_[k];
    return x;
  }

  Vector variances() const {
    Vector out(pivots_.size());
    double next = 0;
    for (int k = int(out.size()) - 1; k >= 0; --k)
      out[k] = next = 1 / pivots_[k] + square(links_[k] / pivots_[k]) * next;
    return out;
  }

  double occam = 0;

private:
  Vector links_, pivots_;
};

/// The median of the nine bars around each.
Vector typical_bars(const double *bars, int count) {
  constexpr int reach = 4, width = 2 * reach + 1;
  Vector typical(count);
  for (int i = 0; i < count; ++i) {
    double window[width];
    for (int k = 0; k < width; ++k) window[k] = bars[std::clamp(i + k - reach, 0, count - 1)];
    typical[i] = std::is_sorted(window, window + width) ? window[reach] : median_in_place(window, width);
  }
  return typical;
}

} // namespace

Profile fit_profile(const Axis &axis, const Vector &power, Vector freedom, const Vector &unit, View shapes,
                    const Vector &log_odds) {
  const auto [first, end] = axis.finite();
  if (first == end) throw std::invalid_argument("the axis has no coordinate");
  Vector u(axis.count);
  for (int i = 0; i < axis.count; ++i) u[i] = axis.coordinate[std::clamp(i, first, end - 1)];
  const std::vector<int> edges = bin_edges(u, freedom);
  const double total = std::min(std::accumulate(freedom.begin(), freedom.end(), 0.0), 1.0);
  for (double &x : freedom) x /= total;

  // There is a knot in each bin, and one without data at either end.
  const int bins = int(edges.size()) - 1;
  auto sum = [&](int bin, auto term) {
    double result = 0;
    for (int i = edges[bin - 1]; i < edges[bin]; ++i) result += term(i);
    return result;
  };
  Vector counts(bins + 2), measured(bins + 2), precision(bins + 2), knots(bins + 2);
  knots.front() = u.front() - 1e-3, knots.back() = u.back() + 1e-3;
  for (int b = 1; b <= bins; ++b) {
    const double k = counts[b] = sum(b, [&](int i) { return freedom[i]; });
    // The mean and variance of the logarithm of χ²/k.
    measured[b] = std::log(sum(b, [&](int i) { return power[i]; }) / k + tiny) + 1 / k + 1 / (3 * k * k);
    precision[b] = 1 / (2 / k + 2 / (k * k));
    knots[b] = sum(b, [&](int i) { return u[i] * freedom[i]; }) / k;
  }
  std::vector<Walk> walks;
  for (const auto &drift : drifts) walks.emplace_back(knots, precision, drift.size).occam += drift.cost;

  Profile best{0, {}};
  Vector raised;
  double most = 0;
  for (int s = 0; s < shapes.rows; ++s) {
    Vector seen(bins + 2), pull(bins + 2);
    for (int b = 1; b <= bins; ++b)
      seen[b] =
          measured[b] + sum(b, [&](int i) { return 2 * std::log(unit[i] / shapes[s][i]) * freedom[i]; }) / counts[b];
    const double level = std::inner_product(seen.begin(), seen.end(), precision.begin(), 0.0) /
                         std::accumulate(precision.begin(), precision.end(), 0.0);
    for (int b = 1; b <= bins; ++b) pull[b] = precision[b] * (seen[b] - level);
    for (const Walk &walk : walks) {
      const Vector smoothed = walk.solve(pull);
      double evidence = log_odds[s] - walk.occam;
      for (int b = 1; b <= bins; ++b) evidence -= (seen[b] - level - smoothed[b]) * pull[b] / 2;
      if (!raised.empty() && !(evidence > most)) continue;
      most = evidence, best.shape = s, raised = walk.variances();
      for (int b = 0; b < bins + 2; ++b) raised[b] = level + smoothed[b] + std::sqrt(raised[b]) / 2;
    }
  }
  best.sigma = interpolated(u.data(), axis.count, knots, raised);
  for (int i = 0; i < axis.count; ++i) best.sigma[i] = shapes[best.shape][i] * std::exp(best.sigma[i] / 2);
  return best;
}

Flags steady_bars(const Axis &axis, MutableView bars) {
  const int count = axis.count;
  Flags marked(count);
  if (const auto [first, end] = axis.finite(); count < 9 || first == end) return marked;
  std::vector<Vector> typical;
  Vector bends;
  for (int part = 0; part < bars.rows; ++part) {
    const double *x = bars[part];
    typical.push_back(typical_bars(x, count));
    for (int i = 0; i < count; ++i) marked[i] |= x[i] > marking * typical[part][i];
    for (int i = 1; i + 1 < count; ++i) bends.push_back(std::abs(std::log(x[i - 1] / x[i] * (x[i + 1] / x[i]))));
  }
  const double jitter = median_in_place(bends.data(), int(bends.size()));
  if (jitter < least_jitter) {
    for (int part = 0; part < bars.rows; ++part)
      for (int i = 0; i < count; ++i) bars[part][i] = marked[i] ? typical[part][i] : bars[part][i];
    return marked;
  }
  // Among few samples, a large bar is a rare event and belongs to the noise.
  if (std::count(marked.begin(), marked.end(), 1) >= std::max(5.0, count / 1000.0)) marked.assign(count, 0);
  // For k samples the logarithm of a bar has the variance 1/2k, and the median of its bend is 1.65 deviations.
  Vector freedom(count), power(count);
  for (int i = 0; i < count; ++i) freedom[i] = marked[i] ? 1e-9 : std::max(square(1.65 / jitter) / 2, 1.0);
  const Vector constant(count, 1);
  for (int part = 0; part < bars.rows; ++part) {
    Vector &unit = typical[part];
    for (int pass = 0; pass < 2; ++pass) {
      for (int i = 0; i < count; ++i) power[i] = marked[i] ? 0 : freedom[i] * square(bars[part][i] / unit[i]);
      unit = fit_profile(axis, power, freedom, unit, {constant.data(), 1, count}, {0}).sigma;
    }
    std::copy(unit.begin(), unit.end(), bars[part]);
  }
  return marked;
}

} // namespace triqs_anacont::noise
