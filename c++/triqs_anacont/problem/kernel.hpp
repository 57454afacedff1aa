#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// 1/(iν - ω) for fermions, or ω/(ω - iν) for bosons, which is 1 at ν = 0. Rows are for ν, and columns for ω.
void frequency_kernel(const double *nu, const double *omega, bool bosonic, MutableView real, MutableView imaginary);

} // namespace triqs_anacont
