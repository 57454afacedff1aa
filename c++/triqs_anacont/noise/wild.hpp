// Single points that are far off, such as the half-width bins at the ends of a measured G(τ).
#pragma once
#include "profile.hpp"
#include "regression.hpp"

namespace triqs_anacont::noise {

/// The points that are wild in some column, for a fit with independent errors that may have these shapes.
std::vector<int> wild_points(const Axis &axis, const Regression &fit, const std::vector<Shape> &shapes);

} // namespace triqs_anacont::noise
