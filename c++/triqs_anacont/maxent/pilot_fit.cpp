#include "pilot_fit.hpp"
#include "../noise/axis.hpp"
#include "evidence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace triqs_anacont {
namespace {

/// Trusted errors are kept while χ² exceeds its mean by at most this many standard deviations.
constexpr double chance = 3;
/// Noise is read in the rows that the whole weight moves by this share of it.
constexpr double below_signal = 1e-2;
/// Those rows depend on the noise that is read from them, so the two are iterated.
constexpr int iterations = 3;

} // namespace

int Channel::visible_rows(double weight, double level) const {
  const double least = level * noise / weight;
  const int count = int(std::count_if(row_sizes, row_sizes + rows.rows, [=](double size) { return size > least; }));
  return std::min(std::max(count, 1), rows.rows);
}

Pilot pilot_fit(const Channel &channel, const double *model, double faint, bool posneg, bool trusted) {
  const int size = channel.rows.cols;
  const double weight = std::reduce(model, model + size);
  const int rank = channel.visible_rows(weight, faint);
  Matrix kernel(rank, size);
  for (int i = 0; i < rank; ++i) add_scaled(1 / channel.noise, channel.rows[i], kernel[i], size);
  Solution best = likeliest_with_free_noise(kernel, channel.data, model, posneg);

  const bool fits = best.chi2 <= noise::chi2_bound(std::max(rank - best.good, 1.0), chance);
  double factor = 1;
  if (!(trusted && fits)) {
    Vector misfit(rank);
    apply(kernel, best.spectrum.data(), misfit.data());
    add_scaled(-1, channel.data, misfit.data(), rank);
    // The directions just below the signal limit the result, and smooth noise lives in them.
    for (int i = 0; i < iterations; ++i) {
      const int leading = std::min(channel.visible_rows(weight, below_signal * factor) + spare_rows, rank);
      const double freedom = std::max(leading - best.good, double(spare_rows));
      factor = std::sqrt(dot(misfit.data(), misfit.data(), leading) / freedom);
    }
  }
  return {std::move(best.spectrum), best.alpha, std::max(factor, 1.0), fits};
}

} // namespace triqs_anacont
