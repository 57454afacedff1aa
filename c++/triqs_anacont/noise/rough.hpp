// Noise that shows as scatter, from a first look to its covariance on the whole axis.
#pragma once
#include "dyson.hpp"
#include "search.hpp"

namespace triqs_anacont::noise {

/// What is known about the noise beside the data. Each may be empty, and all but the last cover the whole axis.
struct Clues {
  View bars;      ///< error bars without their own noise, of shape (part, point)
  Flags marked;   ///< the points that they mark as bad
  View bins;      ///< further samples of the noise
  View asymmetry; ///< what broke the symmetry of each channel
  View variances; ///< the likely ones along τ, for a short series
};

/// The noise of some channels, which is `scales` times the covariance.
struct Rough {
  Covariance covariance;
  Vector scales;
  Vector freedom; ///< how many independent residuals measured each
  Vector slopes;  ///< the ε of an error ε·iν in each
};

/// The measurement of that noise. Its arguments must outlive it.
class RoughMeasurement {
public:
  /// `dyson` is null unless the data are a self-energy.
  RoughMeasurement(const PreliminaryEstimate &estimate, const Dyson *dyson, Columns columns, const Clues &clues);
  RoughMeasurement(const RoughMeasurement &) = delete;

  /// Whether to go on. The caller may be interrupted between the steps.
  bool step() { return search_.step(); }
  Rough result() const;

private:
  Matrix own_channels(View all) const;
  void pool_with_asymmetry(Vector &scales) const;

  const PreliminaryEstimate &estimate_;
  const Clues &clues_;
  const Columns columns_;
  const Matrix values_, bins_;
  Search search_;
};

} // namespace triqs_anacont::noise
