// The solver works on a grid of real frequencies. A spectrum A has the weights A times the widths of the points.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// A grid holds rising real frequencies with their quadrature weights.
struct Grid {
  Vector omega, widths;

  int size() const { return int(omega.size()); }
};

/// An outline gives the size, place and width of a spectrum. All the weight but a faint tail is between the ends.
struct Outline {
  double weight, mean, deviation, low, high;
};

Outline outline_of(const Grid &grid, const Vector &weights);

/// Returns exp(-x²/2) + 10⁻⁵/(1 + x²)² for x = (ω - mean)/spread. The tails let the data ask for weight far away.
Vector gaussian_model(const Grid &grid, double weight, double mean, double spread);

/// Returns the default model of pilot fits, whose tails are long enough to forgive a wrong energy scale.
Vector first_model(const Grid &grid, double weight, double energy);

} // namespace triqs_anacont
