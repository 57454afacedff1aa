// The default model and the widths of the blurred priors.
// `spread` is always the spectrum's standard deviation, and `interim` the average of the earlier families.
#pragma once
#include "fit_data.hpp"
#include "table.hpp"

namespace triqs_anacont::priors {

/// Returns exp(-x²/2) + 10⁻⁵/(1 + x²)² for x = (ω - mean)/spread. The tails let the data ask for weight far away.
Vector gaussian_model(const Grid &grid, double weight, double mean, double spread);

/// Returns ⟨A⟩/A(ω), where A is the smoothed `interim` average and ⟨A⟩ = ∫A²/∫A. The `given` model keeps A positive.
Vector inverse_height(const Grid &grid, const Vector &interim, const Vector &given, double spread,
                      const Search &search);

/// Returns the family's line widths, √(blur² + (constant spread)² + (slope ω)²) inverse_height^adaptivity.
Vector line_widths(const BlurFamily &family, const Grid &grid, double spread, const Vector &inverse_height);

} // namespace triqs_anacont::priors
