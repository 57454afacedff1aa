// Noise whose correlation depends on the distance between two points alone.
//
// Noise that is independent from time to time, with the variance v(τ), is of this kind on the Matsubara axis: v is its
// power spectrum. An autoregression stands for 1/v(τ) as a short Fourier series, and whitens n points in O(n) steps.
#pragma once
#include "axis.hpp"

#include <complex>

namespace triqs_anacont::noise {

using Complex = std::complex<double>;

constexpr int highest_order = 12;
/// No time is taken to be quieter than this share of the mean variance: any flaw of the model would show there.
constexpr double white_share = 1e-4;
constexpr int no_mirror = -1;

/// A process of unit variance, in which each point is predicted from those before it.
struct Process {
  /// The partial correlations at the distances 1, 2, ...; none for white noise.
  std::vector<Complex> reflections;
  /// The point -n - mirror is the conjugate of the point n: 1 for fermions, 0 for bosons, and none in time.
  int mirror = no_mirror;

  int order() const { return int(reflections.size()); }
};

/// For the `variance` at the centres of equal steps in τ from 0 to β.
Process process_with_variance(const double *variance, int times, int order, int mirror);

/// From `samples` that hold `count` independent numbers (Burg's method).
///
/// The order is the best by the Bayesian information criterion, so white noise gives order 0.
Process burg(View samples, int parts, double count, int mirror);

/// The map from `count` points of a process to independent values of unit variance.
class Decorrelation {
public:
  Decorrelation() = default;
  Decorrelation(const Process &process, int count, int parts);

  /// From and to functions whose parts are `stride` apart.
  void apply(const double *values, double *white, int stride) const;

  double log_determinant = 0;

private:
  int count_ = 0, parts_ = 1;
  std::vector<Complex> taps_; ///< the prediction error filter, over the deviation that it leaves
  Matrix head_;               ///< the map for the first points, with their parts interleaved
};

} // namespace triqs_anacont::noise
