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
  /// The number of independent real data.
  int count() const;
};

/// The map to independent values of unit variance.
class Whitener {
public:
  explicit Whitener(Covariance covariance);

  Matrix whiten(View values) const;
  /// Whitens the columns of a matrix, if the covariance is the unit matrix plus modes.
  void damp_modes(MutableView columns) const;
  /// The values of the process that these values of the noise stand for.
  Matrix stationary(View values) const;

  const Covariance covariance;
  /// The inverse of sigma, or 0 at a point that is left out.
  Vector weights;
  double log_determinant = 0;

private:
  Matrix without_modes(View values) const;
  void decorrelate(MutableView stationary) const;
  void find_loud_directions();

  Decorrelation decorrelation_;
  Matrix loud_; ///< orthonormal directions with more than unit variance
  Vector kept_; ///< the factors that take them back to it
};

/// For each residual, over the first `points` after whitening: the sum of squares, that of the products of neighbours,
/// and the largest distance of a point. The shape is (3, residual).
Matrix misfit_figures(const Whitener &whitener, View residuals, int points);

} // namespace triqs_anacont::noise
