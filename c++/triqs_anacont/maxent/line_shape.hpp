// The shapes of lines. Their weights on a grid keep their sum and their mean however narrow they are.
#pragma once
#include "fit_data.hpp"

#include <array>

namespace triqs_anacont::priors {

/// This is the Beta density y^(p-1) (1 - y)^(q-1), moved to the mean 0 and the variance 1. With p = q it is a box at 1
/// and a semicircle at 3/2, and tends to a Gaussian. With p = 1 and a large q it is a threshold.
class LineShape {
public:
  LineShape(double log_p, double log_q);
  /// Adds a line of this weight, mean and standard deviation to the `weights`.
  void add(const Grid &grid, double weight, double centre, double width, double *weights) const;

  /// The density is linear in each of so many cells.
  static constexpr int cells = 40;
  using Table = std::array<double, cells + 1>;

private:
  Table x_, density_, slope_{}, integral_{}, second_integral_{};
};

/// Adds the long-tailed line (1 + x²)^(-5/2) of this weight, for x = (ω - centre)/width.
void add_halo(const Grid &grid, double weight, double centre, double width, double *weights);

} // namespace triqs_anacont::priors
