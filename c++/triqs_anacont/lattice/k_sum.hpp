// This computes the Green's function of a lattice at many k and z. Bands that Σ does not act on are folded into a bath:
// G⁻¹ = z S - H - P† Σ(z) P - Σ_r v_r v_r†/(z - e_r).
#pragma once
#include <complex>

namespace triqs_anacont {

struct Bands {
  int points, size, orbitals, bath_size;
  const int *counts;                       ///< (points, 2): how much of `size` and of `bath_size` each point uses
  const std::complex<double> *hamiltonian; ///< H: (points, size, size)
  const std::complex<double> *overlap;     ///< S, like H; null for the unit matrix
  const std::complex<double> *projectors;  ///< P: (points, orbitals, size); null for the unit matrix
  const double *levels;                    ///< e: (points, bath_size)
  const std::complex<double> *couplings;   ///< v: (points, size, bath_size)
  const double *weights;
};

/// A row has the orbitals² elements of P G P†, and then the trace over all bands. Null outputs are left out.
struct Greens {
  std::complex<double> *sum;      ///< (z, row): the weighted sum over k
  std::complex<double> *each;     ///< (z, points, chosen): the chosen places of the row
  std::complex<double> *response; ///< (z, varied, chosen): the derivatives of those in the sum, by elements of Σ
  const int *chosen, *varied;
  int chosen_count, varied_count;
};

/// Fills the outputs at `count` frequencies z. `sigma` has the shape (count, orbitals, orbitals).
void lattice_greens(const Bands &bands, int count, const std::complex<double> *z, const std::complex<double> *sigma,
                    const Greens &out);

} // namespace triqs_anacont
