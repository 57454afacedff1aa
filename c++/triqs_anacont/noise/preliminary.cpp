#include "preliminary.hpp"
#include "../linalg/small_linalg.hpp"
#include "roughness.hpp"
#include "splice.hpp"

#include <tuple>

namespace triqs_anacont::noise {
namespace {

/// No data are taken to be more precise than this fraction of their range: χ² would drown in rounding.
constexpr double precision = 2e-8;
/// Dyson's equation gives δΣ/ν = δG/G. Beyond this ratio, the inversion leaves a bias and not just noise.
constexpr double breakdown = 0.15;
/// So many frequencies set the range of the data, since the others may hold anything.
constexpr int low_points = 64;
/// A term ε·iν in Σ is an error up to about this ε, and beyond that the mass of the quasiparticles.
constexpr double steepest = 0.02;
/// If the amplitudes need more than this variance, where 1 was expected, a wider spectrum is tried.
constexpr double strained = 100, widening = 3;
/// Residuals that are scatter alone exceed the guess, which is a median, by less than this factor.
constexpr double only_scatter = 2;

} // namespace

PreliminaryEstimate::PreliminaryEstimate(const Samples &samples, double negligible)
    : Samples(samples), is_dyson(self_energy && axis.is_analytic) {
  for (int column = 0; column < values.rows; ++column)
    for (int part = 0; part < axis.parts; ++part) {
      const double *x = values[column] + part * axis.count, zero = self_energy ? x[0] : 0;
      for (int i = 0; i < (axis.is_analytic ? std::min(axis.count, low_points) : axis.count); ++i)
        range = std::max(range, std::abs(x[i] - zero));
    }
  floor = std::max({precision * range, negligible, std::pow(tiny, 0.25)});
  rounding = noise::rounding(axis, values);
  for (double &x : rounding) x = std::max(x, floor);
  tail = fitted_tail(axis, mean(), floor, size_of_constant());
  Vector sigma = scatter(axis, values, onset(axis, values, tail), rounding);
  shows_scatter = !sigma.empty();
  count = shows_scatter ? reliable_count(sigma.data(), int(sigma.size()), 1) : tail;
  guess = shows_scatter ? guess_from(std::move(sigma)) : guess_if_smooth();
}

int PreliminaryEstimate::reliable_count(const double *sigma, int points, double factor) const {
  if (!is_dyson) return points;
  const double least = *std::min_element(sigma, sigma + points);
  for (int i = fewest_points; i < points; ++i)
    if (factor * sigma[i] > breakdown * axis.points[i] && sigma[i] > 10 * least) return i;
  return points;
}

Vector PreliminaryEstimate::guess_from(Vector sigma) const {
  sigma.resize(axis.count);
  for (int i = count; i < axis.count; ++i)
    sigma[i] = sigma[count - 1] * (is_dyson ? square(axis.points[i] / axis.points[count - 1]) : 1);
  return sigma;
}

Vector PreliminaryEstimate::guess_if_smooth() const {
  Vector sigma(axis.count);
  for (int i = 0; i < axis.count; ++i) sigma[i] = std::sqrt(redundancy[i]) * floor * (typical_noise / precision);
  if (!is_dyson) return sigma;
  // Beyond the frequency at which Im Σ is largest, G soon falls as 1/ν.
  Vector sizes(std::min(axis.count, low_points));
  for (int column = 0; column < values.rows; ++column)
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] += std::abs(values[column][axis.count + i]);
  const int peak = int(std::max_element(sizes.begin(), sizes.end()) - sizes.begin());
  const double corner = axis.points[std::max(peak, std::min(4, axis.count - 1))];
  for (int i = 0; i < axis.count; ++i) sigma[i] *= 1 + square(axis.points[i] / corner);
  return sigma;
}

Vector PreliminaryEstimate::guess_on_parts(int points) const {
  Vector sigma;
  for (int part = 0; part < axis.parts; ++part) sigma.insert(sigma.end(), guess.begin(), guess.begin() + points);
  return sigma;
}

Vector PreliminaryEstimate::mean() const {
  Vector sum(values.cols);
  for (int column = 0; column < values.rows; ++column)
    if (column / orbitals % orbitals == column % orbitals)
      add_scaled(double(orbitals) / values.rows, values[column], sum.data(), values.cols);
  return sum;
}

RoughScale PreliminaryEstimate::scale() const {
  // Either sign will do here: a wrong one is refused once the noise says that it is significant.
  return rough_scale(axis.first(count < tail ? count : axis.count), mean().data() + axis.signed_part * axis.count,
                     guess.data(), is_dyson * steepest, true);
}

double PreliminaryEstimate::size_of_constant() const {
  double size = 0;
  for (int column = 0; column < values.rows; ++column)
    for (int part = 0; part < axis.parts; ++part) size = std::max(size, std::abs(values[column][part * axis.count]));
  return is_dyson ? size + floor : 0;
}

void PreliminaryEstimate::separate(RoughScale scale) {
  Covariance covariance;
  covariance.sigma = guess_on_parts(count), covariance.used.assign(count, 1);
  reliable_values_ = first_points(values, axis.parts, count);
  auto fit_with = [&](RoughScale tried) {
    auto made = std::make_shared<Signals>(axis.first(count), covariance.sigma, tried, size_of_constant());
    return std::pair(made, std::make_shared<Regression>(made->functions, made->loadings, reliable_values_, covariance));
  };
  std::tie(signals, fit) = fit_with(scale);
  for (auto last = fit; shows_scatter && last->prior_variance() > strained;) {
    scale = {scale.weight * widening, scale.energy * widening};
    const auto [wider, tried] = fit_with(scale);
    if (tried->log_evidence < last->log_evidence + decisive) break;
    // A wide prior also takes up some smooth noise, but only a spectrum leaves nothing more than the scatter.
    if (*std::max_element(tried->scales.begin(), tried->scales.end()) < only_scatter) signals = wider, fit = tried;
    last = tried;
  }
  noisy = find_noisy();
}

std::shared_ptr<Signals> PreliminaryEstimate::signals_everywhere() const {
  if (count == axis.count) return signals;
  return std::make_shared<Signals>(axis, guess_on_parts(axis.count), signals->scale, size_of_constant());
}

Flags PreliminaryEstimate::find_noisy() const {
  // A fit that can pass through all Legendre coefficients does not prove them exact, and a solver that fits a tail has
  // noise, however smooth.
  const bool unproven =
      has_tail() || (!axis.is_continuous && *std::min_element(fit->freedom.begin(), fit->freedom.end()) < fewest_spare);
  const Matrix left = unproven ? reliable_values_ : fit->residuals();
  Flags found(values.rows);
  for (int column = 0; column < values.rows; ++column)
    for (int part = 0; part < axis.parts; ++part) {
      const double *x = left[column] + part * count, zero = has_tail() ? x[0] : 0;
      for (int i = 0; i < count && !found[column]; ++i)
        found[column] = std::abs(x[i] - zero) > (unproven ? floor : 3 * std::max(rounding[i], faint_signal * guess[i]));
    }
  return found;
}

} // namespace triqs_anacont::noise
