// The whitened linear system K a = b is compressed to a few dozen rows.
#pragma once
#include "../linalg/compression.hpp"

namespace triqs_anacont::problem {

/// One factorisation of a whitened kernel serves all the data that share a noise profile.
struct LinearSystem {
  Compression compressed;
  Vector row_sizes;      ///< the largest element of each compressed row and of all later ones
  Vector free_term;      ///< the whitened data of a unit of what is fitted beside the spectrum, or zeros
  Vector free_row;       ///< how much of that term a unit weight at each frequency resembles
  double free_noise = 0; ///< the deviation of its amount

  LinearSystem() = default;
  /// `free_term`, unless null, is projected out of the kernel. `tolerance` is that of `compress`.
  LinearSystem(View kernel, const double *free_term, double tolerance);

  /// Each column of whitened data becomes a row of `data`, and an entry in each of the vectors.
  struct Projection {
    Matrix data;
    Vector rest;   ///< the χ² outside the compressed rows
    Vector amount; ///< the best amount of the free term, if there is no spectrum
  };
  /// Compresses the columns, and divides the resulting `data` by their `scales`.
  Projection project(View columns, const double *scales) const;
};

struct Posterior {
  Vector mean, variance;
};

/// Returns the posterior of f·a for each row f of `functionals`, if the prior of a has the mean g = `guess` and the
/// covariance V = diag(`variances`). With C = K V Kᵀ + 1, the mean is f·g + f V Kᵀ C⁻¹ (b - K g), and the variance is
/// f (V - V Kᵀ C⁻¹ K V) fᵀ.
Posterior regress(View kernel, const double *data, View functionals, const double *guess, const double *variances);

} // namespace triqs_anacont::problem
