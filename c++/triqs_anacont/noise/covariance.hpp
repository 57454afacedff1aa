#pragma once
#include "autoregression.hpp"

namespace triqs_anacont::noise {

/// The deviation, in units of the noise, of an error about which nothing is known.
constexpr double unbounded = 1e8;

/// As `Covariance` in Python: `sigma` times `phase` times a stationary `process`, plus errors of a few given shapes.
struct Covariance {
  Vector sigma;
  Flags used;
  Process process;
  int measured = 0;
  std::vector<Complex> phase;
  Matrix modes;
  /// If there are any, these rows and the sizes along them replace the process.
  Matrix directions;
  Vector strengths;

  int points() const { return int(used.size()); }
  int parts() const { return int(sigma.size() / used.size()); }
};

/// The map to independent values of unit variance.
class Whitener {
public:
  explicit Whitener(Covariance covariance);

  Matrix whiten(View values) const;
  /// Whitens the columns of a matrix, if the covariance is the unit matrix plus modes.
  void damp_modes(MutableView columns) const;
  /// Finds the process that these `samples` of the noise stand for, as `burg` does.
  Process process_of(View samples, double count, int mirror) const;

  const Covariance covariance;
  /// The inverse of sigma, or 0 at a point that is left out.
  Vector weights;
  double log_determinant = 0;

private:
  Matrix stationary(View values) const;
  Matrix without_modes(View values) const;
  void decorrelate(MutableView stationary) const;
  void find_loud_directions();

  Decorrelation decorrelation_;
  Matrix loud_; ///< orthonormal directions with more than unit variance
  Vector kept_; ///< the factors that take them back to it
};

} // namespace triqs_anacont::noise
