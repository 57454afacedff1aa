// The pilot fit shows how closely any positive spectrum can follow the data.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// Noise is read in so many rows beyond those that show the signal: no fit can use them up.
constexpr int spare_rows = 2;

/// A channel holds data in units of their `noise`, and the rows of a `LinearSystem` for unit noise.
struct Channel {
  View rows;
  const double *row_sizes, *data;
  double noise;

  /// Counts the rows that a spectrum of this total weight can move by `level` times the noise. The first always counts.
  int visible_rows(double weight, double level) const;
};

struct Pilot {
  Vector weights;
  double alpha;
  double inflation; ///< the factor by which the misfit exceeds the errors, or 1
  bool fits;        ///< whether chance explains the misfit
};

/// Fits by plain MaxEnt at the α of largest evidence, with the scale of the noise left free.
/// It uses the rows that are visible at the level `faint`. `trusted` errors are raised only if chance cannot explain
/// the misfit.
Pilot pilot_fit(const Channel &channel, const double *model, double faint, bool posneg, bool trusted);

} // namespace triqs_anacont
