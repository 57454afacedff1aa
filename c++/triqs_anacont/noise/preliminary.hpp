// A preliminary estimate finds where the noise of a function shows, and makes a fit that separates the two.
#pragma once
#include "signals.hpp"

namespace triqs_anacont::noise {

/// As a fraction of the range. It starts the fit where no scatter shows, and may be off by some decades.
constexpr double typical_noise = 1e-5;
/// Data that leave fewer numbers beside the signal cannot tell their noise.
constexpr int fewest_spare = 4;

/// The channels of some square matrices on an axis. What they point to must outlive whatever is made of them.
struct Samples {
  Axis axis;
  /// How many neighbours share their error with each point when the noise is smooth.
  const double *redundancy;
  View values;
  int orbitals;
  bool self_energy;
};

class PreliminaryEstimate : public Samples {
public:
  /// Values of the size `negligible` are rounding errors.
  PreliminaryEstimate(const Samples &samples, double negligible);
  PreliminaryEstimate(const PreliminaryEstimate &) = delete;

  /// Of the diagonal elements.
  Vector mean() const;
  /// Not for Legendre coefficients.
  RoughScale scale() const;
  /// Fills in `signals`, `fit` and `noisy`. The spectrum is made wider than `scale` as long as the evidence demands it.
  void separate(RoughScale scale);
  /// The signals of that fit, on all points.
  std::shared_ptr<Signals> signals_everywhere() const;

  /// How many points come before Dyson's equation breaks down, for `factor` times this noise on the first ones.
  int reliable_count(const double *sigma, int points, double factor) const;
  bool has_tail() const { return tail < axis.count; }

  const bool is_dyson;
  double range = 0, floor;
  Vector rounding;
  /// The index from which the data are a fitted tail; their number if there is none.
  int tail;
  bool shows_scatter;
  /// So many points hold the signal plus noise, and nothing else.
  int count;
  /// A rough guess at the errors, the same for either part.
  Vector guess;

  std::shared_ptr<Signals> signals;
  /// Of the first `count` points, with that guess.
  std::shared_ptr<Regression> fit;
  /// Whether each channel has noise above its rounding. Where a tail was fitted, any that varies has.
  Flags noisy;

private:
  Vector guess_from(Vector scatter) const;
  Vector guess_if_smooth() const;
  Vector guess_on_parts(int points) const;
  double size_of_constant() const;
  Flags find_noisy() const;

  Matrix reliable_values_;
};

} // namespace triqs_anacont::noise
