#pragma once
#include "blur.hpp"
#include "newton.hpp"

namespace triqs_anacont {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A target holds the data, in units of their errors, and says what kind of spectrum they have.
struct Target {
  View kernel;
  const double *data = nullptr;
  bool posneg = false;
  int orbitals = 1; ///< With more than one, the other fields are as for MatrixEntropy.
  bool real = false;
  Checkpoint checkpoint{};

  /// Returns the entropy of such a spectrum. Only a matrix takes an `offset`. The kernel must outlive the result.
  std::unique_ptr<Entropy> entropy(const double *model, const double *offset = nullptr) const;
};

/// A scan begins at the α of this index, from the multipliers that a similar prior had there. They may be empty.
struct WarmStart {
  int alpha_index = 0;
  Vector multipliers{};
  double cost = infinity; ///< χ²/2 - αS of that prior
};

/// A scan compares log evidences with these to judge what is worth solving.
struct Cutoffs {
  double rival = -infinity; ///< Smaller α are tried while the evidence may yet reach this.
  double depth = infinity;  ///< Solutions that are expected this far below the best are left out.
  double best = -infinity;  ///< This is the best of all earlier priors. Solutions below it lack their `good`.
};

/// A scan holds the solutions of one prior around the α that the data favour.
struct EvidenceScan {
  std::vector<Solution> solutions; ///< They have converged, α decreases, and their spectra are the hidden ones.
  Matrix spectra;                  ///< Each row is a blurred spectrum; for a matrix, one coordinate after the other.
  int first_index = 0;             ///< of the first solution's α

  /// Returns the index of the solution with the largest evidence.
  int peak() const;
  const Solution &best() const { return solutions[peak()]; }
  WarmStart warm_start() const;
  /// Returns α, χ² and the entropy of the solutions, as three rows.
  Matrix table() const;
};

/// Solves at the decreasing `alphas` from the `start` on until the evidence is past its peak, and then upwards.
EvidenceScan scan_evidence(Target target, const double *model, const Blur &blur, const Vector &alphas,
                           const Cutoffs &cutoffs, const WarmStart &start);

/// Returns the solution of largest evidence along decades of α, when the noise may be larger than the data's unit.
/// An `approximate` one is good enough for a first guess, and lacks its `good`.
Solution likeliest_with_free_noise(View kernel, const double *data, const double *model, bool posneg,
                                   bool approximate = false);

} // namespace triqs_anacont
