#pragma once
#include "fit_data.hpp"

namespace triqs_anacont::priors {

/// Points iν on the imaginary axis whose values of G, with its weight, determine all data.
/// Values at the probes are listed as all the real parts, and then all the imaginary ones.
struct Probes {
  Vector nu;
  Matrix kernel; ///< gives those values from weights on the grid

  /// `thermal` is πT.
  Probes(const Grid &grid, double thermal);
  int size() const { return int(nu.size()); }
  /// For each of the `rows`, the factors of the values, and last that of the weight, which give what the row gives.
  Matrix readers(View rows) const;
};

} // namespace triqs_anacont::priors
