// The real frequencies on which the solver works. A spectrum A has the weights A times the widths of the points.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont::problem {

/// Weights at rising frequencies.
struct Weights {
  int size;
  const double *omega, *values;
};

struct Interval {
  double low, high;
};

/// The size, place and width of a spectrum.
struct Outline {
  double weight, mean, deviation;
  Interval window; ///< holds all the weight but a faint tail
};

/// The weights of the trapezoid rule, for at least two points.
Vector trapezoid_widths(int size, const double *omega);

/// Even in ω/πT near zero and in log ω beyond, like the resolution of the kernel. `thermal` is πT.
Vector sinh_frequencies(double thermal, double extent, double step);

/// The weights of a `density`, scaled to the sum `weight`.
Vector normalised(int size, const double *widths, const double *density, double weight);

/// 1/(1 + |x|^steepness), for x = (ω - centre)/radius.
Vector plateau(int size, const double *omega, double centre, double radius, unsigned steepness);

/// The frequencies beyond which lies `fraction` of the weight, on either side.
Interval quantiles(Weights weights, double fraction);

/// `thermal` is πT, below which the data resolve little; it keeps the width of a lone pole finite.
Outline outline_of(Weights weights, double thermal);

/// A grid for this spectrum: finer in its bulk and finest at its peaks. It holds ω = 0, and is symmetric if `even`.
Vector adapted_frequencies(Weights weights, double thermal, bool even, bool self_energy);

} // namespace triqs_anacont::problem
