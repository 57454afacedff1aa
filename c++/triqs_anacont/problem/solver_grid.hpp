// The solver works on a grid of real frequencies. A spectrum A has the weights A times the widths of the points.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont::problem {

/// These weights lie at rising frequencies.
struct Weights {
  int size;
  const double *omega, *values;
};

struct Interval {
  double low, high;
};

/// An outline gives the size, place and width of a spectrum.
struct Outline {
  double weight, mean, deviation;
  Interval window; ///< holds all the weight but a faint tail
};

/// Returns the weights of the trapezoid rule, for at least two points.
Vector trapezoid_widths(int size, const double *omega);

/// Returns the weights of a `density`, scaled to the sum `weight`.
Vector normalised(int size, const double *widths, const double *density, double weight);

/// Returns 1/(1 + |x|^steepness), for x = (ω - centre)/radius.
Vector plateau(int size, const double *omega, double centre, double radius, unsigned steepness);

/// Returns the frequencies beyond which lies `fraction` of the weight, on either side.
Interval quantiles(Weights weights, double fraction);

Outline outline_of(Weights weights);

/// Returns a grid that is finer in the bulk of this spectrum and finest at its peaks. It holds ω = 0, and is symmetric
/// if `even`.
Vector adapted_frequencies(Weights weights, double thermal, bool even, bool self_energy);

} // namespace triqs_anacont::problem
