#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// Returns the part of the `weights` that is narrower than half the `deviation`, or no rows if there is none. The rows
/// are the channels of matrices, whose traces decide.
Matrix poles(const double *omega, View weights, int orbitals, const double *deviation);

} // namespace triqs_anacont
