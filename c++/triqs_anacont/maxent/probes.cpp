#include "probes.hpp"
#include "../linalg/orthogonal.hpp"
#include "../problem/kernel.hpp"

#include <cmath>

namespace triqs_anacont::priors {

Probes::Probes(const Grid &grid, double thermal) {
  // All of the first few Matsubara frequencies are used, then steps of this share, up to this multiple of the grid's
  // reach. Their kernels span that of any data, and low powers of ω, to rounding.
  constexpr double dense = 6, step = 0.16, reach = 15;
  const double highest = reach * std::max(-grid.omega.front(), grid.omega.back()) / thermal;
  for (int k = 0; k * step < std::asinh(highest / dense); ++k) {
    const double frequency = thermal * (2 * std::rint(dense * std::sinh(k * step)) + 1);
    if (nu.empty() || frequency > nu.back()) nu.push_back(frequency);
  }
  kernel = Matrix(2 * size(), grid.size());
  frequency_kernel(nu.data(), grid.omega.data(), {kernel[0], size(), grid.size()},
                   {kernel[size()], size(), grid.size()});
}

Matrix Probes::readers(View rows) const {
  Matrix basis(kernel.rows + 1, kernel.cols);
  for (int p = 0; p < kernel.rows; ++p) add_scaled(nu[p % size()], kernel[p], basis[p], kernel.cols);
  std::fill_n(basis[kernel.rows], kernel.cols, 1.0);
  Matrix factors = least_squares(basis, rows);
  for (int i = 0; i < rows.rows; ++i)
    for (int p = 0; p < kernel.rows; ++p) factors[i][p] *= nu[p % size()];
  return factors;
}

} // namespace triqs_anacont::priors
