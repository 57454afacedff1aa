// Where the weight lies, and the grid that suits it.
#pragma once
#include "../noise/scale.hpp"
#include "../noise/whitening.hpp"
#include "pilot_fit.hpp"
#include "solver_grid.hpp"

namespace triqs_anacont::problem {

/// A pilot fit whose misfit is below this multiple of the errors has found the spectrum.
constexpr double fitting_excess = 2;
/// With this share of the weight beyond this fraction of its reach, a grid is too short.
constexpr double edge_weight = 0.01, grid_edge = 0.7;

struct Survey {
  Vector omega;
  Outline outline;
  double extent; ///< the largest |ω| at which weight was sought
  Vector pilot_omega;
  Pilot pilot;
};

struct Surveyor {
  /// No weight is sought beyond `limit`.
  ///
  /// A misfit may be the grid's fault, so the grid closes in on the peaks for as long as that lowers it.
  Survey survey(const noise::Whitening &whitening, double limit) const;

  noise::Axis nodes;
  double reach; ///< that of the whole axis
  View values;  ///< one function, with errors `level` times those of the whitening
  double level;
  noise::RoughScale scale;
  const double *free_term; ///< whitened, or null if nothing is fitted beside the spectrum
  bool self_energy;
  double faint; ///< as for `pilot_fit`
  double step;  ///< of the first grid, as for `sinh_frequencies`
};

/// The default model of first fits: weights with tails that are long enough to forgive a wrong energy.
Vector first_model(const Vector &omega, noise::RoughScale scale);

} // namespace triqs_anacont::problem
