#include "rough.hpp"
#include "../linalg/small_linalg.hpp"

namespace triqs_anacont::noise {
namespace {

/// Log odds for these shapes of the noise against a constant one.
constexpr double dyson_odds = 2, wide_band_odds = -1, stated_odds = 4;
/// A part with less than this share of the other's variance has been symmetrised.
constexpr double quiet_part = 1.0 / 25;
/// An asymmetry with this multiple of the scatter's variance is as much signal as noise.
constexpr double systematic = 2;
/// The median of the square of a normal value of unit variance.
constexpr double median_square = 0.455;

std::vector<Shape> expected_shapes(int points, const Dyson *dyson, const Columns &columns) {
  std::vector<Shape> shapes{{Vector(points, 1), {}, 0}};
  if (!dyson) return shapes;
  Shape shape{Vector(points), dyson->factor(columns), dyson_odds};
  for (int i = 0; i < points; ++i) shape.phase[i] /= shape.size[i] = std::abs(shape.phase[i]);
  shapes.push_back(shape);
  if (!dyson->is_guess) return shapes;
  for (double &size : shape.size) size = dyson->in_a_wide_band(size);
  shape.log_odds = wide_band_odds;
  shapes.push_back(std::move(shape));
  return shapes;
}

/// With the phase of the expected shape that is most like it on the first points.
Shape stated_shape(View bars, const std::vector<Shape> &expected, int count) {
  Shape stated{Vector(bars.cols), {}, stated_odds};
  for (int part = 0; part < bars.rows; ++part)
    for (int i = 0; i < bars.cols; ++i) stated.size[i] += square(bars[part][i]) / bars.rows;
  for (double &size : stated.size) size = std::sqrt(size);
  double least = std::numeric_limits<double>::infinity();
  for (const Shape &shape : expected) {
    double mean = 0, mean_square = 0;
    for (int i = 0; i < count; ++i) {
      const double distance = std::log(shape.size[i] / stated.size[i]);
      mean += distance / count, mean_square += square(distance) / count;
    }
    if (const double variance = mean_square - square(mean); variance < least)
      least = variance, stated.phase = shape.phase;
  }
  return stated;
}

/// Imposing particle-hole symmetry takes the noise out of one part, and leaves that of the other as it was.
Vector scales_of_louder_part(const Regression &fit) {
  Vector scales = fit.scales;
  if (fit.covariance().parts() == 1) return scales;
  const Matrix white = fit.whitened();
  const int count = fit.covariance().points();
  for (int c = 0; c < white.rows; ++c) {
    const double real = dot(white[c], white[c], count), imaginary = dot(white[c] + count, white[c] + count, count);
    if (std::min(real, imaginary) < quiet_part * std::max(real, imaginary)) scales[c] *= std::sqrt(2.0);
  }
  return scales;
}

} // namespace

RoughMeasurement::RoughMeasurement(const PreliminaryEstimate &estimate, const Dyson *dyson, Columns columns,
                                   const Clues &clues)
    : estimate_(estimate), clues_(clues), columns_(std::move(columns)), values_(own_channels(estimate.values)),
      bins_(first_points(clues.bins, estimate.axis.parts, estimate.count)) {
  search_.axis = estimate.axis.first(estimate.count);
  search_.bins = bins_, search_.variances = clues.variances;
  search_.is_from_solver = estimate.count < estimate.axis.count || clues.bins.rows;
  search_.shapes = expected_shapes(estimate.axis.count, dyson, columns_);
  if (!clues.bars.rows && values_.rows == estimate.values.rows) {
    search_.fit = estimate.fit;
    return;
  }
  Covariance guess = estimate.fit->covariance();
  if (clues.bars.rows) {
    search_.shapes.push_back(stated_shape(clues.bars, search_.shapes, estimate.count));
    for (int i = 0; i < estimate.count; ++i) {
      guess.used[i] = !clues.marked[i];
      for (int part = 0; part < clues.bars.rows; ++part)
        guess.sigma[part * estimate.count + i] *= clues.bars[part][i] / search_.shapes.back().size[i];
    }
  }
  search_.fit = std::make_shared<Regression>(estimate.signals->functions, estimate.signals->loadings, values_, guess);
}

Matrix RoughMeasurement::own_channels(View all) const {
  Matrix own(int(columns_.size()), all.cols);
  for (int c = 0; c < own.rows; ++c) std::copy_n(all[columns_[c]], all.cols, own[c]);
  return first_points(own, estimate_.axis.parts, estimate_.count);
}

/// What broke the symmetry is a second sample of the noise, unless it is far smaller, or systematic.
void RoughMeasurement::pool_with_asymmetry(Vector &scales) const {
  const Regression &fit = *search_.fit;
  const Matrix white = fit.whitener.whiten(own_channels(clues_.asymmetry));
  const double count = fit.covariance().count(), limit = std::max(systematic, chi2_bound(count) / count);
  for (int c = 0; c < white.rows; ++c) {
    // Noise is as large from point to point as it is in all. The median ignores the few points that hold a signal.
    Vector steps;
    for (int i = 0; i < white.cols; ++i)
      if (i % estimate_.count) steps.push_back(square(white[c][i] - white[c][i - 1]) / 2);
    const double scatter = median_in_place(steps.data(), int(steps.size())) / median_square;
    const double variance = dot(white[c], white[c], white.cols) / count, own = square(scales[c]);
    if (variance < limit * std::max(scatter, own) && variance > own / 4)
      scales[c] = std::sqrt((count * variance + fit.freedom[c] * own) / (count + fit.freedom[c]));
  }
}

Rough RoughMeasurement::result() const {
  const Covariance &found = search_.fit->covariance();
  const Shape &shape = search_.shapes[search_.shape];
  const int count = estimate_.count, points = estimate_.axis.count;
  Rough rough{found, scales_of_louder_part(*search_.fit), search_.fit->freedom,
              estimate_.signals->slopes(*search_.fit)};
  if (clues_.asymmetry.rows) pool_with_asymmetry(rough.scales);

  Covariance &whole = rough.covariance;
  whole.sigma.clear();
  for (int part = 0; part < estimate_.axis.parts; ++part) {
    const double *sigma = &found.sigma[part * count], level = sigma[count - 1] / shape.size[count - 1];
    whole.sigma.insert(whole.sigma.end(), sigma, sigma + count);
    // A fitted tail knows no more than the points that it replaces. If those share their noise, so do its own.
    for (int i = count; i < points; ++i)
      whole.sigma.push_back(level * shape.size[i] * (found.process.order() ? std::sqrt(estimate_.redundancy[i]) : 1));
  }
  if (estimate_.axis.is_local_in_time) {
    // Noise in proportion to a G(τ) with a gap falls without limit.
    const double least = std::sqrt(white_share * dot(whole.sigma.data(), whole.sigma.data(), points) / points);
    for (double &sigma : whole.sigma) sigma = std::max(sigma, least);
  }
  whole.measured =
      estimate_.reliable_count(found.sigma.data(), count, *std::max_element(rough.scales.begin(), rough.scales.end()));
  whole.used.resize(whole.measured);
  whole.used.resize(points, whole.measured == estimate_.tail);
  return rough;
}

} // namespace triqs_anacont::noise
