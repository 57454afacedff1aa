// A spectrum as that of the resolvent w/(z - ε - Δ(z)), with the prior on the spectrum of Δ.
//
// A smooth Δ gives Lorentzian lines with long tails, which priors on the spectrum itself can only piece together. The
// data fix G on the imaginary axis to within their noise, so about any G that fits they are linear in Δ.
#pragma once
#include "fit_data.hpp"

#include <array>

namespace triqs_anacont::priors {

/// Probes are points iν on the imaginary axis whose values of G, with its weight, determine all data.
/// Values at the probes are listed as all the real parts, and then all the imaginary ones.
struct Probes {
  Vector nu;
  Matrix kernel; ///< gives those values from weights on the grid

  /// `thermal` is πT.
  Probes(const Grid &grid, double thermal);
  int size() const { return int(nu.size()); }
  /// Writes each of the `rows` as a linear combination of the values at the probes and, last, of the weight.
  Matrix readers(View rows) const;
};

/// This class turns the data of G into data for Δ. The weight w and the level ε are free, and projected out.
class Hybridisation {
public:
  /// Two are spent on w and ε, and Δ needs a weight, a place and a width.
  static constexpr int fewest_data = 5;

  /// `fitting` holds the weights of a spectrum that fits, and `spread` is its standard deviation. `thermal` is πT.
  /// Keeps references to the first two.
  Hybridisation(const FitData &original, const Grid &grid, double thermal, const Vector &fitting, double spread);

  const FitData &data() const { return data_; }
  /// Returns what w and ε cost in log evidence, if each is as uncertain as under a direct prior of this α · weight.
  double occam_penalty(double relative_alpha) const;
  /// Returns the true χ² of the resolvent of each row of weights.
  Vector chi2(View deltas) const;
  /// Returns the weights of those resolvents.
  Matrix spectra(View deltas) const;

private:
  /// Returns w and ε.
  std::array<double, 2> parameters(const double *delta) const;

  const FitData &original_;
  const Grid &grid_;
  Probes probes_;
  Matrix readers_;
  double weight_, spread_;
  FitData data_;
  FitData free_;              ///< the combinations of the data that w and ε take up
  Matrix response_, reading_; ///< These turn δw/w and δε/spread into changes of those combinations, and back.
};

/// Returns a first fit of the weights of Δ, whose sum is the variance of the spectrum.
Vector first_fit(const FitData &data, const Grid &grid, double spread);

} // namespace triqs_anacont::priors
