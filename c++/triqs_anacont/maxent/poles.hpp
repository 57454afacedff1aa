#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// Blurs by `deviation` whatever is narrower than half of it. The rows of `weights` are the channels of matrices.
Matrix with_visible_poles(const double *omega, View weights, int orbitals, const double *deviation);

} // namespace triqs_anacont
