// This integrates over the Brillouin zone with a Gauss rule that adapts itself along each line, as in Kaye et al.,
// SciPost Phys. 15, 062 (2023). A second direction is integrated alike, and a second and third by a lattice rule.
#pragma once
#include <complex>

namespace triqs_anacont {

/// These are the Fourier coefficients of H(k) and, for a bubble, of the three velocities after it.
struct Series {
  int directions, size;
  const int *lengths;                       ///< Each is odd, with R = 0 in the middle. The first is outermost.
  const std::complex<double> *coefficients; ///< (lengths..., 1 or 4, size, size)
};

/// Sets `mean`, (size, size), to that of G = (M - H(k))⁻¹, where M is causal. Returns the number of k points.
/// The `tolerance` bounds the estimated relative error of the lattice rule.
long mean_green(const Series &series, const std::complex<double> *m, double tolerance, std::complex<double> *mean);

/// Sets `mean`, (3, 3), to that of Re tr(v_a A v_b A'), with the spectra of the two matrices M in `m`.
long mean_bubble(const Series &series, const std::complex<double> *m, double tolerance, double *mean);

} // namespace triqs_anacont
