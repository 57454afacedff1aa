#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// Fills in the Cauchy kernel 1/(iν - ω), with a row for each ν and a column for each ω.
void frequency_kernel(const double *nu, const double *omega, MutableView real, MutableView imaginary);

} // namespace triqs_anacont
