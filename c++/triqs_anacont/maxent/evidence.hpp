#pragma once
#include "blur.hpp"
#include "newton.hpp"

namespace triqs_anacont {

/// The data, in units of their errors, and what kind of spectrum they have.
struct Target {
  View kernel;
  const double *data = nullptr;
  bool posneg = false;
  int orbitals = 1; ///< with more than one, the rest is as for MatrixEntropy
  bool real = false;
  Checkpoint checkpoint;
};

/// Where on the ladder of α a scan begins, and the multipliers that a similar prior had there. They may be empty.
struct Foothold {
  int rung = 0;
  Vector multipliers{};
  double cost = std::numeric_limits<double>::infinity(); ///< χ²/2 - αS of that prior
};

/// Log evidences by which a scan judges what is worth solving.
struct Standards {
  static constexpr double none = -std::numeric_limits<double>::infinity();
  double rival = none;  ///< smaller α are tried while the evidence may yet reach this
  double depth = -none; ///< solutions that are expected this far below the best are left out, unless they lead up to it
  double record = none; ///< the best so far. Below it, solutions lack their `good`
};

/// The solutions of one prior around the α that the data favour.
struct EvidenceScan {
  std::vector<Solution> solutions; ///< converged ones, with α decreasing; their spectra are the hidden ones
  Matrix spectra;                  ///< the blurred spectra, one row for each coordinate of each
  int first_rung = 0;

  /// The index of the solution with the largest evidence.
  int peak() const;
  double log_evidence() const { return solutions.empty() ? Standards::none : solutions[peak()].log_evidence(); }
  /// At the peak.
  Foothold foothold() const;
};

/// Solves at the decreasing `alphas` from the `start` on until the evidence is past its peak, and then upwards.
EvidenceScan scan_evidence(const Target &target, const double *model, const Blur &blur, const Vector &alphas,
                           const Standards &standards, const Foothold &start);

/// The solution of largest evidence along decades of α, when the noise may be larger than the data's unit.
/// A `rough` one is good enough for a first guess, and lacks its `good`.
Solution likeliest_with_free_noise(View kernel, const double *data, const double *model, bool posneg,
                                   bool rough = false);

} // namespace triqs_anacont
