#include "search.hpp"
#include "wild.hpp"

#include <numeric>

namespace triqs_anacont::noise {
namespace {

using Fit = std::shared_ptr<Regression>;

/// The size and the correlations are estimated in turn.
constexpr int most_rounds = 3;
/// Errors whose profile changes by less than this factor leave the residuals nearly as they were.
constexpr double slight_change = 1.3;
/// Below this many points, only the variances that a solver is likely to have are tried.
constexpr int shortest_free = 24;
/// Log odds for the correlations of the bins against those that were fitted to the residuals.
constexpr double bins_odds = 5;
/// The information criterion takes no fewer, since it would charge nothing for a parameter.
constexpr double fewest_values = 8;
/// A fit that leaves less than this passes through all points, and rounding would choose among the correlations.
constexpr double least_freedom = 1e-3;
/// Noise near τ = 0 and β looks like a spectrum with a gap, so a short series cannot rule it out. A solver's noise has
/// up to about this multiple of the variance that its scatter shows, except in an insulator.
constexpr double usual_excess = 4;
/// Data that someone continues exceed their noise by this factor somewhere. Each halving costs about a decisive factor.
constexpr double least_clarity = 20;

Process process_of(View samples, const Whitener &whitener, double count, int mirror) {
  const Covariance &covariance = whitener.covariance;
  Matrix series = whitener.stationary(samples);
  const int points = covariance.points();
  int nearest = points - 1;
  while (nearest > 0 && !covariance.used[nearest]) --nearest;
  for (int i = points - 1; i >= 0; --i) {
    if (covariance.used[i]) nearest = i;
    // A neighbour stands in for a point that is left out.
    for (int row = 0; nearest != i && row < series.rows; ++row)
      for (int part = 0; part < covariance.parts(); ++part)
        series[row][part * points + i] = series[row][part * points + nearest];
  }
  return burg(series, covariance.parts(), count, mirror);
}

Fit with_process(const Fit &fit, Process process) {
  if (process.reflections == fit->covariance().process.reflections) return fit;
  Covariance covariance = fit->covariance();
  covariance.process = std::move(process);
  return fit->with(std::move(covariance));
}

/// Gives the evidence with the prior on the size of the noise, which may otherwise stand in for the whole signal.
double merit(const Axis &axis, const Regression &fit) {
  const double *sigma = &fit.covariance().sigma[axis.signed_part * axis.count];
  double clearest = tiny;
  for (int c = 0; c < fit.values().rows; ++c) {
    const double *values = fit.values()[c] + axis.signed_part * axis.count;
    double largest = 0;
    for (int i = 0; i < axis.count; ++i) largest = std::max(largest, std::abs(values[i]) / sigma[i]);
    clearest = std::max(clearest, largest / fit.scales[c]);
  }
  return fit.log_evidence - decisive * std::log1p(square(least_clarity / clearest));
}

bool is_short(const Axis &axis) { return axis.is_analytic && axis.count < short_series; }

double total_freedom(const Regression &fit) { return std::accumulate(fit.freedom.begin(), fit.freedom.end(), 0.0); }

double residual_count(const Regression &fit) { return std::max(total_freedom(fit), fewest_values); }

} // namespace

bool Search::step() {
  if (wild_rounds_++ < most_rounds && drop_wild_points()) return true;
  wild_rounds_ = most_rounds;
  const int old_shape = shape;
  Covariance covariance = fit->covariance();
  const double change = resize(covariance);
  if (covariance.process.order() && shape == old_shape && change < slight_change && !is_short(axis) && !bins.rows)
    return correct(std::move(covariance), change) && ++rounds_ < most_rounds;
  // On a short series the choice of the correlations starts from white noise.
  if (is_short(axis)) covariance.process = {};
  fit = fit->with(std::move(covariance));
  if (total_freedom(*fit) < least_freedom) return false;
  if (axis.is_regular) fit_process();
  return ++rounds_ < most_rounds && (fit->covariance().process.order() || change >= 2);
}

bool Search::correct(Covariance resized, double change) {
  const Process old = std::exchange(resized.process, {});
  const double count = residual_count(*fit);
  resized.process = process_of(fit->noise_samples(), Whitener(resized), count, axis.mirror);
  // Both are measured to about 1/√count, and a partial correlation near 1 better than that.
  const double error = 1 / std::sqrt(count);
  auto is_close = [&](Complex a, Complex b) { return std::abs(a - b) < error / 2 * (1 - std::norm(b)); };
  const auto &now = resized.process.reflections, &before = old.reflections;
  if (std::log(change) < error && std::equal(now.begin(), now.end(), before.begin(), before.end(), is_close))
    return false;
  fit = fit->with(std::move(resized));
  return fit->covariance().process.order();
}

bool Search::drop_wild_points() {
  const std::vector<int> wild = wild_points(axis, *fit, shapes);
  if (wild.empty()) return false;
  Covariance covariance = fit->covariance();
  for (int point : wild) covariance.used[point] = false;
  fit = fit->with(std::move(covariance));
  return true;
}

double Search::resize(Covariance &covariance) {
  const int count = axis.count;
  const Matrix residuals = fit->whitened();
  const Vector &shares = fit->shares();
  Vector unit(count), power(count), freedom(count);
  for (int first = 0; first < residuals.cols; first += count) {
    for (int i = 0; i < count; ++i)
      unit[i] += square(covariance.sigma[first + i]), freedom[i] += residuals.rows * shares[first + i];
    for (int column = 0; column < residuals.rows; ++column)
      for (int i = 0; i < count; ++i) power[i] += square(residuals[column][first + i]);
  }
  for (double &x : unit) x = std::sqrt(x / axis.parts);
  Profile profile = fit_profile(axis, power, std::move(freedom), unit, shapes);
  Vector &change = profile.sigma;
  for (int i = 0; i < count; ++i) change[i] /= unit[i];
  for (int first = 0; first < residuals.cols; first += count)
    for (int i = 0; i < count; ++i) covariance.sigma[first + i] *= change[i];
  shape = profile.shape;
  covariance.phase = shapes[shape].phase;
  covariance.measured = count;
  const auto [least, most] = std::minmax_element(change.begin(), change.end());
  return *most / *least;
}

double Search::cautious_merit(const Regression &tried, const Regression &white) const {
  double log_ratio = 0;
  for (std::size_t c = 0; c < tried.scales.size(); ++c)
    log_ratio += 2 * std::log(tried.scales[c] / white.scales[c]) / tried.scales.size();
  // The evidence is weighted by the variance, since noise that is missed does more harm than noise that is imagined.
  // But data of unknown origin may well have white noise, and need evidence for more than the usual excess.
  return merit(axis, tried) + log_ratio - !is_from_solver * 2 * std::log1p(std::exp(log_ratio) / usual_excess);
}

void Search::fit_process() {
  const double count = residual_count(*fit);
  const int mirror = axis.mirror;
  if (is_short(axis)) {
    const Fit white = fit;
    double most = cautious_merit(*white, *white);
    auto consider = [&](const Process &process, double cost) {
      const Fit tried = with_process(white, process);
      if (const double value = cautious_merit(*tried, *white) - cost; value > most) most = value, fit = tried;
    };
    const int order = std::min(highest_order, axis.count / 2);
    for (int i = 0; i < variances.rows; ++i)
      consider(process_with_variance(variances[i], variances.cols, order, mirror), 0);
    if (axis.count >= shortest_free)
      if (const Process free = process_of(fit->noise_samples(), fit->whitener, count, mirror); free.order())
        consider(free, free.order() * axis.parts * std::log(count) / 2);
  } else if (const Fit free = with_process(fit, process_of(fit->noise_samples(), fit->whitener, count, mirror));
             merit(axis, *free) + decisive > merit(axis, *fit)) {
    fit = free;
  }
  if (!bins.rows) return;
  // The bins know the correlations better, unless a slow mode outweighs all else in them.
  const Fit of_bins = with_process(fit, process_of(bins, fit->whitener, double(bins.size()), mirror));
  if (of_bins->log_evidence + bins_odds > fit->log_evidence) fit = of_bins;
}

} // namespace triqs_anacont::noise
