#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// Fits a + b/(1 + exp(-d (x - c))) at decreasing x by Levenberg-Marquardt, and returns a, b, c and d, or nothing.
/// It is compiled because a general optimiser called from Python takes as long as the solves that it follows.
Vector fit_logistic(int count, const double *x, const double *y);

} // namespace triqs_anacont
