// How the size of the noise changes along an axis: as one of a few expected shapes, times a slow random drift.
#pragma once
#include "axis.hpp"

namespace triqs_anacont::noise {

struct Profile {
  int shape;
  Vector sigma;
};

/// Gives the likeliest of the `shapes`, which are rows with these prior `log_odds`, and the errors with their drift.
///
/// `power` is a sum of squared noise values in the given `unit`, and `freedom` is how many it holds.
/// A profile is raised by half its standard error, because errors that are too small do more harm than ones too large.
Profile fit_profile(const Axis &axis, const Vector &power, Vector freedom, const Vector &unit, View shapes,
                    const Vector &log_odds);

/// Takes from error bars their own noise, which would weigh the data at random, and gives the points that they mark.
Flags steady_bars(const Axis &axis, MutableView bars);

} // namespace triqs_anacont::noise
