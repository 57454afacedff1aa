// Telling noise from signal without solving the continuation.
//
// Whatever its spectrum, a function lies in the span of a few dozen kernels. A linear fit in that span, with a wide
// Gaussian prior on the spectrum, leaves residuals that are noise alone. Its evidence compares models of that noise.
#pragma once
#include "../linalg/orthogonal.hpp"
#include "covariance.hpp"

namespace triqs_anacont::noise {

/// Log odds of a thousand to one overrule what is expected before the data are seen.
constexpr double decisive = 7;

/// The fit of `values` whose noise is a multiple of the covariance in each column. The views must outlive it.
class Regression {
public:
  /// The signal is `functions`, with coefficients that are `loadings` times amplitudes of unit variance.
  Regression(View functions, View loadings, View values, Covariance covariance);

  /// The fit of the same data with other errors.
  std::shared_ptr<Regression> with(Covariance covariance) const;
  const Covariance &covariance() const { return whitener.covariance; }

  /// The residuals after whitening, in units of their column's scale.
  Matrix whitened() const;
  Matrix residuals() const;
  /// For each part of each point, the share of the noise that the fit leaves in the residuals.
  const Vector &shares() const;
  /// Functions whose outer products sum to that expected of the noise: the residuals, and what the fit absorbs.
  Matrix noise_samples() const;
  /// The functions in which the signal exceeds the noise, or else their orthonormal whitened forms.
  Matrix leading_directions(bool whitened) const;
  /// Of shape (column, amplitude).
  Matrix amplitudes() const;
  struct Term {
    double amplitude, log_odds; ///< the latter are those that it is not zero
  };
  /// Gives for each column the cause whose unit vector has this projection on the amplitudes.
  std::vector<Term> terms(const Vector &along) const;
  /// The largest variance that any column needs of its amplitudes, for which the prior expects 1.
  double prior_variance() const;
  View values() const { return values_; }

  const Whitener whitener;
  double log_evidence = 0;
  /// The multiple of the covariance's deviations that each column has.
  Vector scales;
  /// This is its mean over all that the data allow, which is larger where few residuals are left to show it.
  Vector expected_scales;
  /// The noise may well be larger than expected by this factor, which is near 1 if it shows in many residuals.
  double doubt = 1;
  /// How many independent numbers the residuals of each column hold.
  Vector freedom;
  /// How many independent numbers the signal leaves free, if the noise is as large as the covariance says.
  int spare;

private:
  void choose_priors();
  Matrix design() const;
  /// The singular directions whose mean gain exceeds `least`, each times the root of that gain.
  Matrix absorbed(double least) const;
  Matrix unwhitened(View coefficients) const;

  View functions_, loadings_, values_;
  Orthonormal white_;
  Singular singular_;
  Matrix rest_;        ///< what lies outside the span of the whitened functions
  Matrix projections_; ///< of shape (column, singular direction), as are the gains
  Matrix gains_;
  Vector ratios_; ///< the variance of each column's prior, over that of its noise
  mutable Vector shares_;
};

} // namespace triqs_anacont::noise
