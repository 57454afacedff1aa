// A solver may replace the highest frequencies by a fit. The data then consist of two pieces, each with its own noise.
#pragma once
#include "axis.hpp"

namespace triqs_anacont::noise {

/// Gives the index at which the fitted tail of a function starts, or the number of points if it has none.
///
/// No value is taken to be more precise than the `floor`. `size` is as for `Signals`.
int fitted_tail(const Axis &axis, const Vector &values, double floor, double size);

} // namespace triqs_anacont::noise
