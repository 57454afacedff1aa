// Compressed linear systems: K a = b in units of the error, a few dozen rows each.
#pragma once
#include "../linalg/compression.hpp"

namespace triqs_anacont::problem {

/// One factorisation of a whitened kernel, for all the data that share a noise profile.
struct LinearSystem {
  Compression compressed;
  Vector row_sizes;      ///< the largest element of each compressed row and of all later ones
  Vector free_term;      ///< the whitened data of a unit of what is fitted beside the spectrum, or zeros
  Vector free_row;       ///< how much of that term a unit weight at each frequency resembles
  double free_noise = 0; ///< the deviation of its amount

  LinearSystem() = default;
  /// `free_term`, unless null, is projected out of the kernel. `tolerance` is that of `compress`.
  LinearSystem(View kernel, const double *free_term, double tolerance);

  /// What the columns of whitened data become. Each has a row of `data`, and an entry in the others.
  struct Projection {
    Matrix data;
    Vector rest;   ///< the χ² outside the compressed rows
    Vector amount; ///< of the free term, if there is no spectrum
  };
  /// `data` are divided by the `scales` of their columns.
  Projection project(View columns, const double *scales) const;
};

struct Regression {
  Vector found, variance;
};

/// Each row of `functionals` applied to the weights, if these have the `variances` about `guess` before the data count.
Regression regress(View kernel, const double *data, View functionals, const double *guess, const double *variances);

/// The χ² that is as unlikely as `sigmas` standard deviations (Wilson and Hilferty's approximation).
double chi2_bound(double freedom, double sigmas);

} // namespace triqs_anacont::problem
