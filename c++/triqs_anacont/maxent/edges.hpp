#pragma once
#include "fit_data.hpp"

namespace triqs_anacont::priors {

/// Returns the spectrum of least total variation that fits the data, from `weights` that fit.
///
/// A step costs no more variation than a ramp of the same height, so this prior keeps the edges that every blur rounds
/// off. Cutting off negative values leaves the result a little away from the data.
Vector with_hard_edges(const FitData &data, const Grid &grid, const Vector &weights, double spread);

} // namespace triqs_anacont::priors
