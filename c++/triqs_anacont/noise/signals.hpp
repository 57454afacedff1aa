// The functions that a spectrum can give, and how large each may be.
#pragma once
#include "regression.hpp"
#include "scale.hpp"

namespace triqs_anacont::noise {

/// Signals below this fraction of the guessed noise are left out.
constexpr double faint_signal = 1e-3;

struct Signals {
  /// As far as they show above errors of about `sigma`. `size` is that of a Σ, which holds a constant, or 0.
  Signals(const Axis &axis, const Vector &sigma, RoughScale scale, double size);

  /// On any axis, (part and point, cause): functions whose amplitudes have unit variance under the prior.
  Matrix causes(const Axis &axis) const;
  /// On any axis, the functions that a fit with these signals has found.
  Matrix fitted(const Regression &fit, const Axis &axis) const;
  /// For each column of such a fit, the ε of an error ε·iν if the evidence demands one, or else 0.
  Vector slopes(const Regression &fit) const;

  RoughScale scale;
  Vector omega;
  Vector deviations; ///< of the prior on the weight at each ω
  double constant;   ///< the same for a constant in frequency
  double slope;      ///< the same for ε, which is the last amplitude unless this is 0
  /// The data are amplitudesᵀ directionsᵀ loadingsᵀ functions.
  Matrix functions, loadings, directions;
};

} // namespace triqs_anacont::noise
