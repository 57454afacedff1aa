// How much weight a spectrum has and how far it reaches, to within a factor of two.
#pragma once
#include "axis.hpp"

namespace triqs_anacont::noise {

struct RoughScale {
  double weight, energy;

  /// Up to a factor, a spectrum whose tails are long enough to forgive a wrong energy.
  double density(double omega) const { return 1 / square(1 + square(omega / energy)); }
};

/// From the three poles at -E, 0 and E that fit best, on frequencies or times.
///
/// `values` and `sigma` are those of the part that has one sign. With `either_sign`, the first points say which.
/// An error ε·iν would pass for a huge, far weight, so all that could be one with ε up to `steepest` counts as noise.
RoughScale rough_scale(const Axis &axis, const double *values, const double *sigma, double steepest, bool either_sign);

} // namespace triqs_anacont::noise
