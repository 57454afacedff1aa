// How Dyson's equation hands the noise of G on to Σ: δΣ = G⁻¹ δG G⁻¹.
#pragma once
#include "preliminary.hpp"

namespace triqs_anacont::noise {

/// Indices of channels.
using Columns = std::vector<int>;

class Dyson {
public:
  /// For the Σ of this estimate. Without G⁻¹, it guesses G ≈ 1/(iν + iΓ + Σ(∞) - Σ): a level at the Fermi energy, with
  /// the hybridisation Γ to a flat band.
  Dyson(const PreliminaryEstimate &estimate, std::vector<Complex> known_inverse);

  /// The complex factor on the noise of these channels, if all elements of G are equally noisy.
  std::vector<Complex> factor(const Columns &columns) const;
  /// The `size` of a factor if the guess at the hybridisation was too small, as it is at weak coupling.
  double in_a_wide_band(double size) const;
  /// What Σ gains if G has too much weight at the energy of the interaction. It grows as iν, and is sized as an error
  /// beside the `noise`, of which these channels have at most the multiple `scale`.
  Matrix jump_error(const Columns &columns, const Whitener &noise, double scale) const;

  const bool is_guess;
  /// G⁻¹ without noise, of shape (point, batch, d, d).
  const std::vector<Complex> inverse;
  /// The modulus of the factor, of shape (point, column).
  Matrix sizes;

private:
  Vector frequencies_;
  int orbitals_;
  RoughScale scale_;
};

} // namespace triqs_anacont::noise
