// A spectrum as that of the resolvent w/(z - ε - Δ(z)), with the prior on the spectrum of Δ.
//
// A smooth Δ gives Lorentzian lines with long tails, which priors on the spectrum itself can only piece together. The
// data fix G on the imaginary axis to within their noise, so about any G that fits they are linear in Δ.
#pragma once
#include "probes.hpp"

#include <array>

namespace triqs_anacont::priors {

/// The data of G as data for Δ. The weight w and the level ε are free, and projected out.
class Hybridisation {
public:
  /// Two are spent on w and ε, and Δ needs a weight, a place and a width.
  static constexpr int fewest_data = 5;

  /// `fitting` holds the weights of a spectrum that fits, and `spread` is its standard deviation. `thermal` is πT.
  /// Keeps references to the first two.
  Hybridisation(const FitData &original, const Grid &grid, double thermal, const Vector &fitting, double spread);

  const FitData &data() const { return data_; }
  /// What w and ε cost in log evidence. Beforehand, each is as uncertain as under a direct prior of this α times
  /// weight.
  double occam_penalty(double relative_alpha) const;
  /// The true misfit of the resolvent of each row of weights.
  Vector chi2(View deltas) const;
  /// The weights of those resolvents.
  Matrix spectra(View deltas) const;

private:
  /// w and ε.
  std::array<double, 2> parameters(const double *delta) const;

  const FitData &original_;
  const Grid &grid_;
  Probes probes_;
  Matrix readers_;
  double weight_, spread_;
  FitData data_;
  FitData free_; ///< the two combinations of the data that w and ε take up
  /// How far relative changes of w, and those of ε in units of the spread, move them. ε alone moves the second.
  double by_weight_, by_level_, by_level_alone_;
};

/// Of the weights of Δ, whose sum is the variance of the spectrum.
Vector first_fit(const FitData &data, const Grid &grid, double spread);

} // namespace triqs_anacont::priors
