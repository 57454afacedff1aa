// Pilot fits find the support of a spectrum, and a grid that suits it.
#pragma once
#include "../noise/scale.hpp"
#include "../noise/whitening.hpp"
#include "../problem/solver_grid.hpp"
#include "pilot_fit.hpp"

namespace triqs_anacont {

/// A pilot fit whose misfit is below this multiple of the errors has found the spectrum.
constexpr double fitting_inflation = 2;
/// With this share of the weight beyond this fraction of its reach, a grid is too short.
constexpr double edge_weight = 0.01, grid_edge = 0.7;

struct Support {
  Vector omega;
  problem::Outline outline;
  double extent; ///< the largest |ω| at which weight was sought
  Vector pilot_omega;
  Pilot pilot;
};

struct SupportSearch {
  /// Seeks weight at |ω| < limit.
  ///
  /// A misfit may be the grid's fault, so the grid closes in on the peaks for as long as that lowers it.
  Support run(const noise::Whitening &whitening, double limit) const;

  noise::Axis nodes;
  double reach; ///< the reach of the whole axis
  View values;  ///< one function, with errors `level` times those of the whitening
  double level;
  noise::RoughScale scale;
  const double *free_term; ///< whitened, or null if nothing is fitted beside the spectrum
  bool self_energy;
  double faint; ///< as for `pilot_fit`
  double step;  ///< of the first grid, as for `sinh_frequencies`
};

/// Returns the default model of pilot fits, whose tails are long enough to forgive a wrong energy scale.
Vector first_model(const Vector &omega, noise::RoughScale scale);

} // namespace triqs_anacont
