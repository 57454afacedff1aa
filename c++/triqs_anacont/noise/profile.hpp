// How the size of the noise changes along an axis: as one of a few expected shapes, times a slow random drift.
#pragma once
#include "axis.hpp"

#include <complex>

namespace triqs_anacont::noise {

/// One way in which the size of the noise may depend on the point.
struct Shape {
  Vector size;
  std::vector<std::complex<double>> phase;
  double log_odds = 0; ///< in its favour, before the data are seen
};

struct Profile {
  int shape;
  Vector sigma;
};

/// The likeliest of the `shapes`, with its drift. All arrays have an entry for each point.
///
/// `power` is a sum of squared noise values in the given `unit`, and `freedom` is how many it holds.
/// A profile is raised by half its standard error, because errors that are too small do more harm than ones too large.
Profile fit_profile(const Axis &axis, const Vector &power, Vector freedom, const Vector &unit,
                    const std::vector<Shape> &shapes);

/// Takes from error bars their own noise, which would weigh the data at random, and gives the points that they mark.
Flags steady_bars(const Axis &axis, MutableView bars);

} // namespace triqs_anacont::noise
