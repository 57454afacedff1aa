// The Green's function of a lattice, G(k, z) = [z - H(k) - P(k)† Σ(z) P(k)]⁻¹, at many k and z.
#pragma once
#include <complex>

namespace triqs_anacont {

struct Bands {
  int points, size, orbitals;
  const std::complex<double> *hamiltonian; ///< (points, size, size)
  const int *counts;                       ///< of the bands that each point really has
  const std::complex<double> *projectors;  ///< (points, orbitals, size); null if the bands are the orbitals
  const double *weights;
};

/// A row has the orbitals² elements of P G P†, and then the trace of G over all bands. Null outputs are left out.
struct Greens {
  std::complex<double> *sum;     ///< (z, row): receives the weighted sum over k
  std::complex<double> *squared; ///< (z, orbitals²): the same of P G² P†
  std::complex<double> *each;    ///< (z, chosen, points): receives the chosen places of the row
  const int *chosen;
  int chosen_count;
};

/// `sigma` has the shape (count, orbitals, orbitals).
void lattice_greens(const Bands &bands, int count, const std::complex<double> *z, const std::complex<double> *sigma,
                    const Greens &out);

} // namespace triqs_anacont
