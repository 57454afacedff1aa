// Whether and where noise shows as point-to-point scatter.
//
// A high-order difference removes the smooth signal and keeps rough noise. Where differences of two orders agree, they
// measure noise; where the higher one is much smaller, the data are smooth there and the scatter says nothing.
#pragma once
#include "axis.hpp"

namespace triqs_anacont::noise {

/// Of the differences: high enough to remove a smooth signal, and low enough for short meshes.
constexpr int difference_order = 8;
constexpr int fewest_points = difference_order + 4;

/// Squared divided differences, (column, window), scaled so that white noise gives its variance.
///
/// They are those of `count` points from `first` on, whose positions start at `u`.
Matrix squared_differences(const double *u, View values, int parts, int first, int count, int order);

/// At each point, the error of having been stored with few decimals, few digits, or in single precision.
Vector rounding(const Axis &axis, View values);

/// Gives a first, robust measure of the noise on the first `count` points, or on those before it leaps.
/// It is empty if they are smooth down to their rounding.
Vector scatter(Axis axis, View values, int count, const Vector &rounding);

} // namespace triqs_anacont::noise
