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

/// The solutions of one prior around the α that the data favour.
struct EvidenceScan {
  std::vector<Solution> solutions; ///< converged ones, with α decreasing; their spectra are the hidden ones
  Matrix spectra;                  ///< the blurred spectra, one row for each coordinate of each
};

/// Solves at the decreasing `alphas` until the evidence is past its peak, or clearly will not reach `rival`.
/// `start`, if not null, holds the multipliers of a similar prior at the first α.
EvidenceScan scan_evidence(const Target &target, const double *model, const Blur &blur, const Vector &alphas,
                           double rival, const double *start);

/// The solution of largest evidence along decades of α, when the noise may be larger than the data's unit.
Solution likeliest_with_free_noise(View kernel, const double *data, const double *model, bool posneg);

} // namespace triqs_anacont
