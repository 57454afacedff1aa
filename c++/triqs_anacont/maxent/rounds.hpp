// The priors that are tried on a positive spectrum: default models, line shapes, and widths at each frequency.
// `spread` is always the spectrum's standard deviation.
#pragma once
#include "ensemble.hpp"

namespace triqs_anacont::priors {

/// The share of the first model that stays in those made from the data: weight cannot appear where a model has none.
constexpr double model_floor = 1e-3;

/// How fast widths grow with |ω|, where 0 is not at all and 10 is nearly in proportion.
inline const Vector all_growths{0, 1, 3, 10}, moderate_growths{0, 1, 3}, few_growths{0, 3};

/// Widths in units of their value at |ω| = `spread`.
Vector growing_profile(const Grid &grid, double spread, double growth);

/// With faint algebraic tails, which let the data ask for weight far away.
Vector gaussian_model(const Grid &grid, double weight, double mean, double spread);

/// Round 1: lines whose width is constant or grows away from the Fermi level.
void add_plain_lines(Ensemble &ensemble, Model &model, double spread, LineShape shape, const Vector &growths);

/// Round 2: flat-topped lines about a model with one hump for removing a particle and one for adding it, as a gap
/// needs.
void add_two_sided_model(Ensemble &ensemble, const Model &model, double spread);

/// Round 3: lines that are narrow where the rounds before found the spectrum high, as in adaptive density estimation.
void add_adaptive_lines(Ensemble &ensemble, Model &model, double spread);

/// Round 4: little blur, about a default model that keeps the edges and tall peaks found so far and drops the wiggles.
void add_refined_model(Ensemble &ensemble, const Model &model, double spread);

} // namespace triqs_anacont::priors
